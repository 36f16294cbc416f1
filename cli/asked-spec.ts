import { basename, dirname, resolve } from 'node:path';
import { isTableFile } from '../shared/data/sources/select-files.js';
import { InputError } from '../shared/support/errors.js';
import type { InferOptions } from './explore-locally.js';
import { isSpec, readSpecFile, type WrittenSpec } from './load-job.js';
import { overridesOf } from './open-files.js';
import type { LocalOptions } from './train-locally.js';
import { inform } from './views/terminal.js';

export interface SpecOptions extends Partial<InferOptions> {
  readonly data?: readonly string[];
}

export type Asked = WrittenSpec & { readonly warnings: readonly string[] };

export async function writtenSpec(paths: readonly string[], options: SpecOptions): Promise<Asked> {
  if (paths.length > 1 || (isTableFile(basename(paths[0])) && !/\.json$/i.test(paths[0]))) {
    throw new InputError('Say which column to predict with --label COLUMN, or give a spec in place of the files.');
  }
  const { task, name, time, by, refit, effort, keep, drop } = options;
  const given = {
    ...overridesOf(options),
    'source.version': options.tableVersion,
    task,
    name,
    'split.time': time,
    'split.by': by,
    'split.test': options.testShare,
    'a table with `by`, `time` and `delay`': options.ahead ?? options.series,
    'split.refit': refit,
    effort,
    features: keep ?? drop,
  };
  const flag = Object.entries(given).find(([, value]) => value !== undefined);
  if (flag)
    throw new InputError(`With a spec, set ${flag[0]} in the spec. That flag is for training on files with --label.`);
  return { text: await readSpecFile(paths[0]), folder: dirname(resolve(paths[0])), data: options.data, warnings: [] };
}

async function inferredSpec(
  paths: readonly string[],
  options: SpecOptions & InferOptions,
  pool?: LocalOptions['pool'],
): Promise<Asked> {
  if ((await isSpec(paths)) || options.data) {
    throw new InputError('--label is for table files. With a spec or --data, set the label in the spec.');
  }
  const { inferSpecFor, withScratchStore } = await import('./explore-locally.js');
  const infer = (place: LocalOptions) => inferSpecFor(paths, options, place);
  const { text, decisions, warnings } = await withScratchStore(infer, pool);
  inform(`Inferred (fanfold init writes this as a spec to edit):\n${decisions.map((line) => `  ${line}\n`).join('')}`);
  return { text: { name: 'the inferred spec', text }, folder: process.cwd(), warnings };
}

/** The spec that `train` was given, or infers. Inferring stores every column, so it never uses the run's own store. */
export function askedSpec(paths: readonly string[], options: SpecOptions, pool?: LocalOptions['pool']): Promise<Asked> {
  const { label } = options;
  return label === undefined ? writtenSpec(paths, options) : inferredSpec(paths, { ...options, label }, pool);
}
