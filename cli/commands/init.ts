import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { writeFeatures } from '../../shared/spec/inference/write-features.js';
import { parseSpec } from '../../shared/spec/parse-spec.js';
import { readYaml } from '../../shared/spec/yaml.js';
import { packageFile } from '../../shared/support/environment.js';
import { InputError } from '../../shared/support/errors.js';
import { writtenSpec } from '../asked-spec.js';
import { exploreLocally, inferSpecFor, withScratchStore, type InferOptions } from '../explore-locally.js';
import { isSpec, jobOf } from '../load-job.js';
import type { CommonOptions } from '../options.js';
import { inform, printJson, warn } from '../views/terminal.js';
import { writeOutput } from '../write-output.js';

type InitOptions = CommonOptions & Partial<InferOptions> & { out?: string };

/** A path as a spec in `out` must name it. */
const fromSpec = (out: string, path: string): string => (relative(dirname(out), path) || '.').split(sep).join('/');

async function specOfFiles(paths: readonly string[], options: InitOptions & InferOptions) {
  const { out = 'spec.yaml' } = options;
  if (await isSpec(paths)) throw new InputError('--label is for table files. With a spec, set the label in the spec.');
  const written = paths.map((path) => (isAbsolute(path) ? path : fromSpec(out, path)));
  const { text, warnings } = await withScratchStore((where) => inferSpecFor(paths, options, where, written));
  return {
    text: `# yaml-language-server: $schema=${fromSpec(out, packageFile('spec.schema.json'))}\n${text}`,
    warnings,
  };
}

/** The spec, with the features that training would infer for it. */
async function specWithFeatures(paths: readonly string[], options: InitOptions) {
  const { out } = options;
  const { text, folder } = await writtenSpec(paths, options);
  const job = await jobOf(text, folder);
  if (job.spec.targets.every(({ features }) => features.length > 0))
    throw new InputError(`${text.name} lists its features, so there are none to infer. Remove \`features\` from it.`);
  const { data } = await withScratchStore((where) => exploreLocally(job, where));
  const targets = job.spec.targets.map(({ features }, at) =>
    features.length > 0 ? undefined : { features: data.inferred.features[at], leftOut: data.leftOut[at] },
  );
  const moved = (path: string): string =>
    out === undefined || isAbsolute(path) ? path : fromSpec(out, join(folder, path));
  return { text: writeFeatures(text, { derived: data.inferred.derived, targets }, moved), warnings: data.warnings };
}

export async function init(paths: readonly string[], options: InitOptions): Promise<void> {
  const { out, label } = options;
  if (out !== undefined && existsSync(out))
    throw new InputError(`--out: ${out} exists, and would be overwritten. Remove it, or give another name.`);
  const { text, warnings } = await (label === undefined
    ? specWithFeatures(paths, options)
    : specOfFiles(paths, { ...options, label }));
  const spec = { name: 'the inferred spec', text };
  parseSpec(spec);
  if (out !== undefined || !options.json) await writeOutput(out, [text]);
  if (options.json) printJson(readYaml(spec));
  else if (out !== undefined) inform(`Wrote ${out}. Edit it, then: fanfold train ${out}`);
  warn(warnings);
}
