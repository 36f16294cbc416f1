import { locateFault } from '../../../data/formats/read.js';
import type { Fault } from '../../../data/formats/types.js';
import { csvLine } from '../../../model/output/csv.js';
import { runFolder } from '../../../runs/job.js';
import type { Ref } from '../../../storage/work/work-files.js';
import { InputError } from '../../../support/errors.js';
import { countOf, formatCount } from '../../../support/words.js';
import type { StepContext } from '../../engine/stage.js';
import { RejectionRemedy } from './rejection-remedy.js';

const ROWS_SHOWN = 5;

export interface Rejections {
  readonly file: string;
  readonly faults: Ref<readonly Fault[]>;
}

/** Lists the rejected rows in a file of the run's, and fails the run when they are too many. */
export async function saveRejectedRows(
  { files, store, run, job }: StepContext,
  rejections: readonly Rejections[],
  counts: { read: number; rejected: number },
): Promise<{ rejectedFile: string; warning: string }> {
  const rejectedFile = `${runFolder(run.runId)}rejected.csv`;
  const shown: string[] = [];
  const remedy = new RejectionRemedy();
  async function* lines(): AsyncGenerator<Uint8Array> {
    yield Buffer.from(csvLine(['file', 'line', 'column', 'reason']));
    for (const { file, faults } of rejections) {
      const found = (await files.get(faults)).toSorted((a, b) => a.line - b.line);
      for (const fault of found) remedy.add(fault);
      shown.push(...found.slice(0, ROWS_SHOWN - shown.length).map((fault) => `${file}, ${locateFault(fault)}`));
      yield Buffer.from(found.map(({ line, column, reason }) => csvLine([file, line, column ?? '', reason])).join(''));
    }
  }
  await store.write(rejectedFile, lines());

  const { maxRejected } = job.spec.source;
  const summary = `${formatCount(counts.rejected)} of ${countOf(counts.read, 'row')} could not be read`;
  if (counts.rejected <= maxRejected * counts.read) {
    return {
      rejectedFile,
      warning: `${summary}, and ${rejectedFile} in the store lists them. The first: ${shown[0]}.`,
    };
  }
  throw new InputError(
    [
      `${summary}, which is more than source.maxRejected (${maxRejected}) allows:`,
      ...shown.map((line) => `  ${line}`),
      `${rejectedFile} in the store lists them all. ${remedy.describe(job)}`,
    ].join('\n'),
  );
}
