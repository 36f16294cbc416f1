import { InputError } from '../../shared/support/errors.js';
import { countOf } from '../../shared/support/words.js';
import { generateSample, type SampleKind } from '../samples/sample.js';
import { inform, printJson } from '../views/terminal.js';
import { writeOutput } from '../write-output.js';

interface SampleOptions {
  readonly rows: number;
  readonly seed: number;
  readonly out?: string;
  readonly json?: boolean;
}

export async function sample(kind: SampleKind, { rows, seed, out, json }: SampleOptions): Promise<void> {
  if (json && out === undefined)
    throw new InputError('With --json, stdout holds only JSON. Send the rows to a file with --out.');
  const extension = /\.(csv|tsv)(\.gz)?$/i.exec(out ?? '')?.[1].toLowerCase();
  await writeOutput(
    out,
    generateSample(kind, { rows, seed, delimiter: extension && (extension === 'csv' ? ',' : '\t') }),
  );
  if (json) printJson({ kind, rows, file: out, synthetic: true });
  else inform(`Wrote ${countOf(rows, `synthetic ${kind} row`)}${out === undefined ? '' : ` to ${out}`}.`);
}
