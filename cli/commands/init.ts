import { existsSync } from 'node:fs';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { parseSpec } from '../../shared/spec/parse-spec.js';
import { readYaml } from '../../shared/spec/yaml.js';
import { packageFile } from '../../shared/support/environment.js';
import { InputError } from '../../shared/support/errors.js';
import { inferSpecFor, withScratchStore, type InferOptions } from '../explore-locally.js';
import type { CommonOptions } from '../options.js';
import { inform, printJson, warn } from '../views/terminal.js';
import { writeOutput } from '../write-output.js';

export async function init(
  paths: readonly string[],
  options: CommonOptions & InferOptions & { out?: string },
): Promise<void> {
  const { out } = options;
  if (out !== undefined && existsSync(out))
    throw new InputError(`--out: ${out} exists, and would be overwritten. Remove it, or give another name.`);
  const fromSpec = (path: string): string => (relative(dirname(out ?? 'spec.yaml'), path) || '.').split(sep).join('/');
  const written = paths.map((path) => (isAbsolute(path) ? path : fromSpec(path)));
  const { text, warnings } = await withScratchStore((where) => inferSpecFor(paths, options, where, written));
  const spec = { name: 'the inferred spec', text };
  parseSpec(spec);
  if (out !== undefined || !options.json)
    await writeOutput(out, [`# yaml-language-server: $schema=${fromSpec(packageFile('spec.schema.json'))}\n${text}`]);
  if (options.json) printJson(readYaml(spec));
  else if (out !== undefined) inform(`Wrote ${out}. Edit it, then: fanfold train ${out}`);
  warn(warnings);
}
