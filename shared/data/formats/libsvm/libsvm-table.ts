import { range } from '../../../support/collections.js';
import { InputError } from '../../../support/errors.js';
import { formatCount } from '../../../support/words.js';
import { MAX_COLUMNS } from '../limits.js';
import type { Cell, TypedRow, TypedTable } from '../typed/cell.js';
import { nameOwnColumns } from '../typed/table-limits.js';
import { malformedRow, textLines, type TextLine } from '../typed/text-lines.js';
import type { ByteSource, ReadOptions } from '../types.js';
import { featureName } from './implied-columns.js';
import { isComment, parseRecord } from './syntax.js';

/** The label, the query id and an index 0 take a column each. */
const MAX_INDEX = MAX_COLUMNS - 3;

/** Each column costs time, whether or not a row has it. */
const MAX_UNUSED_RUN = 20_000;

interface Shape {
  rowCount: number;
  hasLabel: boolean;
  hasQid: boolean;
  /** 1, unless the file uses the index 0, as scikit-learn's do. */
  lowest: number;
  highest: number;
}

/** A pass over the whole file, since the highest index may first appear in its last row. */
async function survey(file: ByteSource, options: ReadOptions): Promise<Shape> {
  const shape = { rowCount: 0, hasLabel: false, hasQid: false, lowest: 1, highest: 0 };
  let firstFault: string | undefined;
  const isUsed = new Uint8Array(MAX_INDEX + 1);
  for await (const lines of textLines(file, options)) {
    for (const { line, text } of lines) {
      if (isComment(text)) continue;
      shape.rowCount++;
      const record = parseRecord(text);
      if ('reason' in record) {
        firstFault ??= `${file.name}, line ${line}: the row ${record.reason}`;
        continue;
      }
      shape.hasLabel ||= record.label !== null;
      shape.hasQid ||= record.qid !== null;
      for (const index of record.features.keys()) {
        isUsed[index] = 1;
        shape.lowest = Math.min(shape.lowest, index);
        shape.highest = Math.max(shape.highest, index);
      }
      if (shape.highest > MAX_INDEX) {
        throw new InputError(
          `${file.name}, line ${line}: the index ${shape.highest} is above ${formatCount(MAX_INDEX)}, which is the ` +
            'limit, since each index becomes a column. Number the features that you need from 1.',
        );
      }
    }
  }
  // A few rows to score may well skip most of a wide model's features.
  const used = options.impliedColumns ? [] : range(shape.highest + 1).filter((index) => isUsed[index]);
  const far = used.find((index, at) => index - (used[at - 1] ?? 0) > Math.max(MAX_UNUSED_RUN, shape.highest / 2));
  if (far) {
    throw new InputError(
      `${file.name} has the index ${far}, but leaves most of those below it unused, and each would become a column. ` +
        'Check that index, or number the features from 1 without gaps.',
    );
  }
  if (shape.hasLabel || shape.highest >= shape.lowest) return shape;
  throw new InputError(
    `${firstFault ?? `${file.name} holds no rows`}. Write libsvm rows such as "1 3:0.5 7:2", or check source.format.`,
  );
}

function rowOf(source: TextLine, { hasLabel, hasQid, lowest, highest }: Shape): TypedRow {
  const record = parseRecord(source.text);
  if ('reason' in record) return malformedRow(source, record.reason);
  const leading = [...(hasLabel ? [record.label] : []), ...(hasQid ? [record.qid] : [])];
  const values = new Array<Cell>(highest - lowest + 1).fill(0);
  for (const [index, value] of record.features) values[index - lowest] = value;
  return { line: source.line, cells: (leading as Cell[]).concat(values) };
}

export async function openLibsvm(file: ByteSource, options: ReadOptions): Promise<TypedTable> {
  const shape = await survey(file, options);
  const { rowCount, hasLabel, hasQid, lowest, highest } = shape;
  const features = Array.from({ length: highest - lowest + 1 }, (_, at) => featureName(lowest + at));
  const written = [...(hasLabel ? ['label'] : []), ...(hasQid ? ['qid'] : []), ...features];
  const names = nameOwnColumns(file.name, written, options);
  function* rowsOf(lines: readonly TextLine[]): Generator<TypedRow> {
    for (const line of lines) if (!isComment(line.text)) yield rowOf(line, shape);
  }
  async function* batches(): AsyncGenerator<Iterable<TypedRow>> {
    for await (const lines of textLines(file, options)) yield rowsOf(lines);
  }
  return { ...names, rowCount, batches: batches() };
}
