import { rowsWhere, takeRows } from '../../data/table/table.js';
import { findField } from '../../model/features/derive.js';
import type { Unseen } from '../../runs/registry/fairness.js';
import { countOf, formatCount } from '../../support/words.js';
import { hashIdentities } from '../../training/split/identity.js';
import { drawRoles } from '../../training/split/roles.js';
import { hashRows } from '../../training/split/row-hash.js';
import type { TaskContext } from '../engine/stage.js';
import type { TestLabels } from '../features/fit/dataset.js';
import type { Profiled } from '../ingest/profile/gather.js';
import { loadColumns } from '../ingest/stored-columns.js';
import type { PreparedTarget } from '../train/fits.js';

/** Finds the test rows that the champion's tested model did not train on. */

/** Any fewer would let `unlessWorse` promote on no evidence. */
const LEAST_ROWS = 30;

interface TestSet {
  readonly data: Profiled;
  readonly target: PreparedTarget;
  readonly test: TestLabels;
}

type RowTest = (row: number, isRepeated: boolean) => boolean;

/** Draws each row's side as the champion did. */
async function heldOutBy(
  context: TaskContext,
  { data }: TestSet,
  { seed, share, rows: rule }: Extract<Unseen, { kind: 'heldOut' }>['by'],
  partition: number,
  rows: Int32Array,
): Promise<RowTest> {
  const table = takeRows(await loadColumns(context, data, partition, data.fields), rows);
  const canKey = rule?.identity.key?.every((name) => findField(data.fields, name)) ?? true;
  if (!canKey) return () => false;
  const hashes = rule ? hashIdentities(table, rule.identity) : hashRows(table);
  const { isTest } = drawRoles(hashes, undefined, { sample: 1, test: share, seed });
  const splitThem = rule?.splitsEqualRows ?? true;
  // If it split equal rows, it trained on most of them, which is harmless only where they are equal by chance.
  return (row, isRepeated) => (isRepeated && splitThem ? data.splitsEqualRows : isTest(row));
}

async function rowsUnseen(context: TaskContext, set: TestSet, unseen: Unseen): Promise<Int32Array> {
  const { data, target, test } = set;
  const rowCount = test.labels.length;
  if (unseen.kind === 'all') return rowsWhere(rowCount, () => true);
  if (unseen.kind === 'later') return rowsWhere(rowCount, (row) => (test.times?.[row] ?? NaN) > unseen.than);
  const isUnseen = new Uint8Array(rowCount);
  for (const [partition, places] of test.positions.entries()) {
    if (places.length === 0) continue;
    const { rows, repeated } = await context.files.get(target.testRows[partition]);
    const passes: RowTest =
      unseen.kind === 'heldOut'
        ? await heldOutBy(context, set, unseen.by, partition, rows)
        : (_, isRepeated) => unseen.isNew[data.fileOfPartition[partition]] && (!isRepeated || data.splitsEqualRows);
    places.forEach((place, row) => (isUnseen[place] = Number(passes(row, repeated?.[row] === 1))));
  }
  return rowsWhere(rowCount, (row) => isUnseen[row] === 1);
}

/** The rows of the first way that gives enough, or a clause that says why none does. */
export async function chooseUnseenRows(
  context: TaskContext,
  set: TestSet,
  ways: readonly Unseen[],
): Promise<Int32Array | string> {
  const rowCount = set.test.labels.length;
  let most = 0;
  for (const unseen of ways) {
    const rows = await rowsUnseen(context, set, unseen);
    if (rows.length >= Math.min(LEAST_ROWS, rowCount / 2)) return rows;
    most = Math.max(most, rows.length);
  }
  return `the champion may have trained on ${most > 0 ? `all but ${formatCount(most)}` : 'all'} of the ${countOf(rowCount, 'test row')}. A run on newer rows can be compared`;
}
