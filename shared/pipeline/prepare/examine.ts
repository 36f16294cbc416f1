import { joinTables, rowsWhere, takeRows, type Field, type Table } from '../../data/table/table.js';
import { bindCondition, findField } from '../../model/features/derive.js';
import type { Job } from '../../runs/job.js';
import { mayBeEntity } from '../../spec/inference/entities.js';
import { examinationOf, examine, examineEntities, type Examination } from '../../spec/inference/examine.js';
import type { LabelSample } from '../../spec/inference/sample.js';
import type { Ref } from '../../storage/work/work-files.js';
import type { TaskContext } from '../engine/stage.js';
import { loadColumns, type StoredColumns } from '../read/source-rows.js';
import { settingsOf, type PreparedData } from './gather.js';
import { loadSample, type StoredSample } from './prepare.js';

/** Partitions are read for entities until they have given this many rows. */
const ENTITY_ROWS = 10_000;
const ENTITY_PARTITIONS = 12;

/** The first partitions, with the columns that may be ids. Those that the spec does not name are parsed again. */
interface FirstPartitions extends StoredColumns {
  readonly fields: readonly Field[];
  readonly where?: string;
}

export interface ExamineInput extends Examination {
  readonly sample: StoredSample;
  /** Set when single rows are split at random. */
  readonly first?: FirstPartitions;
}

export interface ExaminedTarget {
  readonly warnings: readonly string[];
  /** The features that leak the label. */
  readonly leaks: readonly string[];
  readonly labelSample: Ref<LabelSample>;
}

/** With what was found of each target. */
export interface Examined extends PreparedData {
  readonly labelSamples: readonly Ref<LabelSample>[];
}

/** One for each target. The job's spec must be the completed one. */
export function examineInputs(job: Job, { sample, stored, tables, origins, fields }: PreparedData): ExamineInput[] {
  const { spec } = job;
  const first = {
    stored,
    tables: tables.slice(0, ENTITY_PARTITIONS),
    origins,
    fields: fields.filter((field) => findField(stored, field.name) ?? mayBeEntity(field)),
    where: spec.where,
  };
  return spec.targets.map((target) => {
    const examination = examinationOf(spec, target, settingsOf(job));
    // A key has one row, whatever the files hold.
    const splitsRows = examination.randomBy?.length === 0 && !spec.source.distinct?.length;
    return { ...examination, sample, first: splitsRows ? first : undefined };
  });
}

async function entityWarnings(context: TaskContext, input: ExamineInput, first: FirstPartitions): Promise<string[]> {
  const { fields, where } = first;
  const parts: Table[] = [];
  for (let rowCount = 0; rowCount < ENTITY_ROWS && parts.length < first.tables.length;) {
    const table = await loadColumns(context, first, parts.length, fields);
    const rows = rowsWhere(table.rowCount, bindCondition(table, { fields, derive: input.derive, where }));
    parts.push(takeRows(table, rows));
    rowCount += rows.length;
  }
  return examineEntities(input, { table: joinTables(parts), fields });
}

export async function examineTarget(context: TaskContext, input: ExamineInput): Promise<ExaminedTarget> {
  const { files } = context;
  const { warnings, leaks, labelSample } = examine(input, await loadSample(files, input.sample));
  if (input.first) warnings.push(...(await entityWarnings(context, input, input.first)));
  return { warnings, leaks, labelSample: await files.put(labelSample) };
}

export function withExamined(data: PreparedData, targets: readonly ExaminedTarget[]): Examined {
  return {
    ...data,
    warnings: [...data.warnings, ...targets.flatMap(({ warnings }) => warnings)],
    labelSamples: targets.map(({ labelSample }) => labelSample),
  };
}
