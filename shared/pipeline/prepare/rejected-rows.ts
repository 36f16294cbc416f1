import { DEFAULT_MISSING } from '../../data/cells/missing.js';
import { NOT_FINITE } from '../../data/cells/parse.js';
import { locateFault } from '../../data/formats/read.js';
import type { Fault } from '../../data/formats/types.js';
import { csvLine } from '../../model/output/csv.js';
import { runFolder, type Job } from '../../runs/job.js';
import { pathOfTable } from '../../spec/lookups.js';
import type { RelatedSource, Source } from '../../spec/spec.js';
import type { Ref } from '../../storage/work/work-files.js';
import { InputError } from '../../support/errors.js';
import { countOf, formatCount } from '../../support/words.js';
import type { StepContext } from '../engine/stage.js';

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
  table?: RelatedSource,
): Promise<{ rejectedFile: string; warning: string }> {
  const rejectedFile = `${runFolder(run.runId)}rejected${table ? `-${table.name}` : ''}.csv`;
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

  const { maxRejected } = (table ?? job.spec).source;
  const key = table ? pathOfTable(table).join('.') : 'source';
  const summary = `${formatCount(counts.rejected)} of ${countOf(counts.read, 'row')} could not be read`;
  if (counts.rejected <= maxRejected * counts.read) {
    return {
      rejectedFile,
      warning: `${summary}, and ${rejectedFile} in the store lists them. The first: ${shown[0]}.`,
    };
  }
  throw new InputError(
    [
      `${summary}, which is more than ${key}.maxRejected (${maxRejected}) allows:`,
      ...shown.map((line) => `  ${line}`),
      `${rejectedFile} in the store lists them all. ${remedy.describe(job, (table ?? job.spec).source, key)}`,
    ].join('\n'),
  );
}

/** More spellings than this are mistakes, and not ways to write "missing". */
const MAX_FORMATS = 8;

/** How people write "missing": a few signs, or a few letters as in `n.a.`, `unknown` and `no data`. No other bad cell is stored. */
export const mayMeanMissing = ({ row, value }: Fault): boolean =>
  row !== undefined &&
  /^(?:[^\p{L}\p{N}]{1,4}|\W?(?:\p{L}\W?){1,3}|(?:un|not?\b|miss|none|null|empty|blank)[a-z ]{0,10})$/iu.test(value);

/** Gathers what would get rejected rows read, and says it in full, so that following it works the first time. */
export class RejectionRemedy {
  private readonly spellings = new Set<string>();
  private hasNonFinite = false;
  private hasOtherCells = false;

  add({ row, value, reason }: Fault): void {
    if (reason === NOT_FINITE) this.hasNonFinite = true;
    else if (value === '') this.hasOtherCells ||= row !== undefined;
    else if (this.spellings.size <= MAX_FORMATS) this.spellings.add(value);
  }

  describe({ isInferred }: Job, source: Source, key: string): string {
    const remedies = ['Fix them'];
    if (this.hasNonFinite && !isInferred) remedies.push(`set ${key}.nonFinite to missing`);
    if (this.spellings.size > 0 && this.spellings.size <= MAX_FORMATS) {
      // The setting replaces the usual spellings, so they are listed too.
      const all = [...this.spellings, ...(source.options.missing ?? DEFAULT_MISSING)];
      const flag = `--missing='${all.join(',').replaceAll("'", "'\\''")}'`;
      if (!isInferred) remedies.push(`read them as missing with ${key}.missing: ${JSON.stringify(all)}`);
      else if (!all.some((spelling) => spelling.includes(','))) remedies.push(`read them as missing with ${flag}`);
    } else if (this.hasOtherCells)
      remedies.push(`list any that mean "missing" in ${isInferred ? '--missing' : `${key}.missing`}`);
    const inSpec = isInferred ? ' in the spec that `fanfold init` writes' : '';
    return `${remedies.join(', ')}, or raise ${key}.maxRejected${inSpec}.`;
  }
}
