import { unpackTable } from '../../data/table/stored.js';
import { rowsWhere, takeRows } from '../../data/table/table.js';
import type { Parts } from '../../model/contributions/explainer.js';
import { Scorer } from '../../model/scoring/scorer.js';
import { meanContributions, type MeanContributions } from '../../report/diagnostics.js';
import type { ModelFile } from '../../runs/registry/version.js';
import { range } from '../../support/collections.js';
import type { TestInput } from '../dataset/dataset.js';
import type { TaskContext } from '../engine/stage.js';
import { readModel } from '../fit/save-model.js';

const MOST_ROWS = 200;
const LEAST_ROWS = 20;
/** A large forest gets fewer rows, so that the report does not hold up the run. */
const BUDGET_NANOSECONDS = 2e8;

export type ExplainInput = ModelFile & TestInput;

/** Of test rows at even steps through their order, which no partition size changes. Undefined when there are none. */
export async function explainTestRows(
  { files }: TaskContext,
  { file, sha256, testLabels, testTables }: ExplainInput,
): Promise<MeanContributions | undefined> {
  const { labels, positions } = await files.get(testLabels);
  if (labels.length === 0) return undefined;
  const scorer = new Scorer(await readModel(files, { file, sha256 }));
  const { names, scale, cost } = scorer.explainer;
  const count = Math.min(labels.length, MOST_ROWS, Math.max(LEAST_ROWS, Math.floor(BUDGET_NANOSECONDS / cost)));
  const wanted = new Set(range(count).map((at) => Math.floor((at * labels.length) / count)));
  const explained: Parts[] = [];
  for (const [partition, places] of positions.entries()) {
    const rows = rowsWhere(places.length, (row) => wanted.has(places[row]));
    if (rows.length === 0) continue;
    const table = takeRows(unpackTable(await files.getBytes(testTables[partition])), rows);
    const explainRow = scorer.explain(table, scorer.score(table, scorer.noGaps()));
    explained.push(...range(rows.length).flatMap((row) => explainRow(row) ?? []));
  }
  return explained.length > 0 ? meanContributions(names, scale, explained) : undefined;
}
