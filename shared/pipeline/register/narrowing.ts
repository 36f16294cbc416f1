import { parseExpression } from '../../data/sql/parse.js';
import { columnKey, rowsWhere, type Field, type Table } from '../../data/table/table.js';
import { bindCondition, columnsOf, findField, traceColumns } from '../../model/features/derive.js';
import type { Model } from '../../model/models/model.js';
import type { Observations } from '../../model/scoring/observations.js';
import type { Job } from '../../runs/job.js';
import { bindRulesOut } from '../../spec/skip-files.js';
import type { Target } from '../../spec/spec.js';
import { sumOf } from '../../support/collections.js';
import { quote } from '../../support/words.js';
import type { StepContext } from '../engine/stage.js';
import type { Profiled } from '../ingest/profile/gather.js';
import { loadColumns } from '../ingest/stored-columns.js';

/** A model that is trained and tested on part of the champion's population can win there, and be far worse elsewhere. */

const PARTITIONS_CHECKED = 32;
/** Of the champion's population. */
const MATERIAL_LOSS = 0.01;
const MATERIAL_HOLE = 0.2;
const SHRUNK = 0.75;

type Population = Pick<Model['labelling'], 'where' | 'weight' | 'derive'>;

function bindPopulation(table: Table, fields: readonly Field[], { where, weight, derive }: Population) {
  const passes = bindCondition(table, { fields, derive, where });
  const weighs = bindCondition(table, { fields, derive, where: weight && `(${weight}\n) > 0` });
  return (row: number): boolean => passes(row) && weighs(row);
}

function meaningOf({ where, weight, derive }: Population) {
  const names = [where, weight].flatMap((text) => (text ? columnsOf(text) : []));
  return { where, weight, ...traceColumns(derive, names) };
}

/** The skipped files that the champion's `where` would not rule out, as a multiple of those read. Bytes stand for rows. */
function unreadShare({ spec, files }: Job, fields: readonly Field[], { where, derive }: Population): number {
  const { train, test, skipped = [] } = files;
  const keys = new Set(skipped.flatMap(({ partitionValues = [] }) => partitionValues.map(([name]) => columnKey(name))));
  const known = fields.filter(({ name }) => keys.has(columnKey(name)));
  const rulesOut = where
    ? bindRulesOut(known, { where: parseExpression(where), derive, options: spec.source.options })
    : () => false;
  return sumOf(skipped, (file) => (rulesOut(file) ? 0 : file.size)) / sumOf([...train, ...test], ({ size }) => size);
}

/** Whether `where` or the weights now leave out rows that counted for the champion. */
export async function whyFiltered(
  context: StepContext,
  data: Profiled,
  target: Target,
  champion: Model,
): Promise<string | undefined> {
  const { job } = context;
  const [now, then] = [{ ...job.spec, weight: target.weight }, champion.labelling].map(meaningOf);
  if ((!now.where && !now.weight) || JSON.stringify(now) === JSON.stringify(then)) return undefined;
  const changed = now.where !== then.where || now.weight === undefined ? '`where`' : '`where` or `weight`';
  const isReadable = champion.labelling.inputs.every(({ name, type }) => findField(data.fields, name)?.type === type);
  if (!isReadable) return `${changed} has changed, and the champion's no longer fits the columns`;

  const fields = [...new Set([...now.inputs, ...then.inputs].flatMap((name) => findField(data.fields, name) ?? []))];
  const step = Math.ceil(data.tables.length / PARTITIONS_CHECKED);
  let counted = 0;
  let lost = 0;
  let seen = 0;
  for (let partition = 0; partition < data.tables.length; partition += step) {
    const table = await loadColumns(context, data, partition, fields);
    const [counts, used] = [now, then].map((population) => bindPopulation(table, fields, population));
    const rows = rowsWhere(table.rowCount, used);
    seen += table.rowCount;
    counted += rows.length;
    lost += rows.filter((row) => !counts(row)).length;
  }
  const unread = seen * unreadShare(job, data.fields, then);
  counted += unread;
  lost += unread;
  return lost >= Math.max(1, MATERIAL_LOSS * counted)
    ? `${changed} has changed, and leaves out ${Math.round((100 * lost) / counted)}% of the rows that the champion is meant for`
    : undefined;
}

/** Dates move on, so a feature that is drawn from one says nothing of the population. */
function isFromDate({ derive, inputs }: Model, feature: string): boolean {
  const types = traceColumns(derive, [feature]).inputs.map((name) => findField(inputs, name)?.type);
  return types.includes('date') || types.includes('timestamp');
}

/**
 * Whether the data has shrunk, and lost a range or category that was a fair part of the champion's, as when one region's
 * files go missing. `bins` counts the test rows in each bin of the champion's profiles.
 */
export function whyUncovered(champion: Model, trainingRows: number, { bins }: Observations): string | undefined {
  if (trainingRows >= SHRUNK * champion.trainingRows) return undefined;
  const holes = champion.features.flatMap(({ name }, at) => {
    if (isFromDate(champion, name)) return [];
    const rows = sumOf(bins[at], (count) => count);
    // A bin is empty when it has under a twentieth of its due, and was due enough for that to be no chance.
    const shares = champion.profiles[at].shares.filter(
      (share, bin) => share * rows >= 5 && bins[at][bin] < (share * rows) / 20,
    );
    return { name, share: sumOf(shares, (share) => share) };
  });
  const widest = holes.sort((a, b) => b.share - a.share).at(0);
  return widest && widest.share >= MATERIAL_HOLE
    ? `the data has narrowed: ${Math.round(100 * widest.share)}% of the champion's training rows had values of ${quote(widest.name)} that the test rows lack`
    : undefined;
}
