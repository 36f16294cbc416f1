import { readFile, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { localFileFinder } from '../shared/data/sources/local-files.js';
import { localSources } from '../shared/data/sources/local-sources.js';
import type { LeftOutFile } from '../shared/data/sources/select-files.js';
import type { Job } from '../shared/runs/job.js';
import { parseSpec } from '../shared/spec/parse-spec.js';
import { settleSnapshot, takeSnapshot } from '../shared/spec/snapshot.js';
import type { SpecText } from '../shared/spec/spec.js';
import { checkSpecSize, decodeSpec } from '../shared/spec/yaml.js';
import { readFileRange, unlessAbsent } from '../shared/storage/files.js';
import { InputError } from '../shared/support/errors.js';
import { LIMITS } from '../shared/support/limits.js';
import { findFiles } from './open-files.js';

/** A spec's text, the folder that its paths start from, and any files that stand in for `source.paths`. */
export interface WrittenSpec {
  readonly text: SpecText;
  readonly folder: string;
  readonly data?: readonly string[];
}

export async function readSpecFile(path: string): Promise<SpecText> {
  const stats = await unlessAbsent(stat(path));
  if (!stats) throw new InputError(`There is no spec file ${path}. Check the path.`);
  if (stats.isDirectory()) throw new InputError(`${path} is a folder. Give the spec, which is a YAML or JSON file.`);
  checkSpecSize(path, stats.size);
  return decodeSpec(path, await readFile(path));
}

export async function jobOf(text: SpecText, baseFolder: string, data?: readonly string[]): Promise<Job> {
  const spec = parseSpec(text);
  const leftOut: LeftOutFile[] = [];
  const find = localFileFinder(baseFolder, leftOut);
  const listed = await takeSnapshot(spec, text, find, data && (await findFiles(data, leftOut, spec.source.version)));
  return {
    kind: 'train',
    spec,
    text,
    ...(spec.related && { folder: resolve(baseFolder) }),
    files: await settleSnapshot(listed, spec, localSources, leftOut),
  };
}

export async function loadJob(specPath: string, data?: readonly string[]): Promise<Job> {
  return jobOf(await readSpecFile(specPath), dirname(resolve(specPath)), data);
}

/** Whether arguments that may be a spec or table files are a spec. JSON may be either, so its keys decide. */
export async function isSpec(paths: readonly string[]): Promise<boolean> {
  const [path] = paths;
  if (paths.length !== 1 || !/\.(ya?ml|json)$/i.test(path)) return false;
  if (!/\.json$/i.test(path)) return true;
  const head = await readFileRange(path, { start: 0, end: LIMITS.specBytes });
  // Only ASCII is looked for, so the zero bytes of UTF-16 can go, and bytes that are not valid do no harm.
  const text = Buffer.from(head?.bytes ?? [])
    .toString('latin1')
    .replace(/[\0\x80-\xff]/g, '');
  return /^\s*\{/.test(text) && /"targets"\s*:\s*\{/.test(text);
}
