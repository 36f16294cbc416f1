import type { Job } from '../../../runs/job.js';
import { examinationOf, examine, type Examination } from '../../../spec/inference/examine.js';
import type { LabelSample } from '../../../spec/inference/label-sample.js';
import type { Ref } from '../../../storage/work/work-files.js';
import type { TaskContext } from '../../engine/stage.js';
import { settingsOf, type Profiled } from './gather.js';
import { loadSample, type StoredSample } from './sample.js';

export interface ExamineInput extends Examination {
  readonly sample: StoredSample;
}

export interface ExaminedTarget {
  readonly warnings: readonly string[];
  readonly labelSample: Ref<LabelSample>;
}

/** With what was found of each target. */
export interface Examined extends Profiled {
  readonly labelSamples: readonly Ref<LabelSample>[];
}

/** One for each target. The job's spec must be the completed one. */
export function examineInputs(job: Job, { sample }: Profiled): ExamineInput[] {
  return job.spec.targets.map((target) => ({ ...examinationOf(job.spec, target, settingsOf(job)), sample }));
}

export async function examineTarget({ files }: TaskContext, input: ExamineInput): Promise<ExaminedTarget> {
  const { warnings, labelSample } = examine(input, await loadSample(files, input.sample));
  return { warnings, labelSample: await files.put(labelSample) };
}

export function withExamined(data: Profiled, targets: readonly ExaminedTarget[]): Examined {
  return {
    ...data,
    warnings: [...data.warnings, ...targets.flatMap(({ warnings }) => warnings)],
    labelSamples: targets.map(({ labelSample }) => labelSample),
  };
}
