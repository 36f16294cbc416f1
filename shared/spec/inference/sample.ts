import { evaluateColumn } from '../../data/sql/compile.js';
import {
  rowsWhere,
  takeFromColumn,
  takeRows,
  valueAt,
  type Column,
  type Field,
  type Table,
} from '../../data/table/table.js';
import { Deriver } from '../../model/features/derive.js';
import type { Feature } from '../../model/features/encoding.js';
import { withMergedCases } from '../../model/features/labels.js';
import type { LearningTask } from '../../model/models/predictor.js';
import type { Spec, Target } from '../spec.js';

/** A seeded sample of the training rows' source columns, in random order. */
export interface Sample {
  readonly table: Table;
  readonly fields: readonly Field[];
  readonly rowsInAll: number;
  /** The rows that the sample was drawn from. */
  readonly trainingRows: number;
  /** Keys of the columns that some file lacks. */
  readonly partial: readonly string[];
}

/** A sample of a target's labelled training rows, with the spec's derived columns. */
export interface LabelledRows {
  readonly table: Table;
  readonly fields: readonly Field[];
  readonly label: Column;
  readonly task: LearningTask;
}

export function labelledRows(
  sample: Pick<Sample, 'table' | 'fields'>,
  { derive }: Pick<Spec, 'derive'>,
  { label: expression, task }: Pick<Target, 'label' | 'task'>,
): LabelledRows {
  const deriver = new Deriver(sample.fields, derive);
  const table = deriver.apply(sample.table);
  const label = withMergedCases(evaluateColumn(deriver.compile(expression), table), table.rowCount);
  const rows = rowsWhere(table.rowCount, (row) => valueAt(label, row) !== null);
  return withRows({ table, fields: deriver.fields, label, task }, rows);
}

/** `rows` are in ascending order. */
export function withRows(labelled: LabelledRows, rows?: Int32Array): LabelledRows {
  if (!rows || rows.length === labelled.table.rowCount) return labelled;
  return { ...labelled, table: takeRows(labelled.table, rows), label: takeFromColumn(labelled.label, rows) };
}

/** A seeded sample of a target's labelled training rows, in random order. */
export interface LabelSample {
  readonly target: string;
  readonly task: LearningTask;
  readonly rowCount: number;
  readonly label: Column;
  /** Strongest first. `strength` is the adjusted R² of the label on this feature alone, 0 to 1. */
  readonly features: readonly (Pick<Feature, 'kind' | 'name'> & {
    readonly column: Column;
    readonly strength: number;
  })[];
}
