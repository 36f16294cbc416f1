import type { Model } from '../model/models/model.js';
import type { DroppedRows, RowCounts, RunResult, TargetResult } from '../runs/result.js';
import type { LabelSample } from '../spec/inference/sample.js';
import type { Diagnostics, MeanContributions } from './diagnostics.js';
import type { DataSummary } from './summary.js';

export interface ReportedModel {
  readonly target: string;
  readonly name: string;
  readonly model: Model;
  /** Absent without test rows. */
  readonly diagnostics?: Diagnostics;
  /** Only of a winner, and absent without test rows. */
  readonly contributions?: MeanContributions;
}

export interface ReportInput {
  readonly title: string;
  readonly files: readonly { readonly name: string; readonly size: number; readonly isTestFile: boolean }[];
  /** How many more `where` ruled out by their partition values. */
  readonly skippedFiles?: number;
  /** Files explored without a spec are not split: then `isSplit` is false, and their kept rows count as `train`. */
  readonly rows: RowCounts;
  readonly dropped: DroppedRows;
  readonly isSplit: boolean;
  readonly related?: RunResult['related'];
  /** Of the rows that were kept, with the derived columns. */
  readonly summary: DataSummary;
  readonly samples: readonly LabelSample[];
  readonly warnings: readonly string[];
  /** Absent for `explore`, whose report is the data half alone. */
  readonly run?: { readonly result: Omit<RunResult, 'work' | 'report'>; readonly models: readonly ReportedModel[] };
}

export type NamedTarget = readonly [name: string, target: TargetResult];
