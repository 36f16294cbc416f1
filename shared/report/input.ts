import type { Feature } from '../features/feature.js';
import type { Model } from '../models/model.js';
import type { Task } from '../models/predictor.js';
import type { RowCounts, RunResult } from '../runs/result.js';
import type { Column } from '../table/table.js';
import type { Diagnostics } from './diagnostics.js';
import type { DataSummary } from './summary.js';

/** A seeded sample of a target's labelled training rows, in random order. */
export interface LabelSample {
  readonly target: string;
  readonly task: Task;
  readonly rowCount: number;
  readonly label: Column;
  /** Strongest first. `strength` is the share of the label's variation that the feature alone explains, 0 to 1. */
  readonly features: readonly (Pick<Feature, 'kind' | 'name'> & {
    readonly column: Column;
    readonly strength: number;
  })[];
}

export interface ReportedModel {
  readonly target: string;
  readonly name: string;
  readonly model: Model;
  /** Absent without test rows. */
  readonly diagnostics?: Diagnostics;
}

export interface ReportInput {
  readonly title: string;
  readonly files: readonly { readonly name: string; readonly size: number; readonly isTestFile: boolean }[];
  /** Files explored without a spec are not split: then `isSplit` is false, and their kept rows count as `train`. */
  readonly rows: RowCounts;
  readonly isSplit: boolean;
  /** Of the rows that were kept, with the derived columns. */
  readonly summary: DataSummary;
  readonly samples: readonly LabelSample[];
  readonly warnings: readonly string[];
  /** Absent for `explore`, whose report is the data half alone. */
  readonly run?: { readonly result: Omit<RunResult, 'work' | 'report'>; readonly models: readonly ReportedModel[] };
}
