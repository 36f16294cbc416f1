// Never run: `npm run lint` compiles it, and fails if the compiler stops objecting to any of these.
import type { Run } from '../../orchestrators/run.js';
import { defineStage } from '../../shared/pipeline/engine/stage.js';

export function* misconnected<Call>(run: Run<Call>) {
  const scanned = yield* run.stage('scanFile', {});
  // @ts-expect-error A scan's results are not parsed partitions.
  yield* run.stage('retypePartition', { parsed: scanned });
  // @ts-expect-error It needs the scan.
  yield* run.stage('ingestPartition', {});
  // @ts-expect-error There is no such stage.
  yield* run.stage('scanFiles', {});
  // @ts-expect-error A stage is not a step.
  yield* run.step('ingestPartition', { scanned });
}

const plan = () => ({ shared: null, tasks: [{ input: { rows: 1 }, about: { name: 'a' } }], carried: null });

export const readsBeyondItsKey = defineStage({
  version: 1,
  label: 'reading',
  plan: async () => plan,
  // @ts-expect-error The name is not in the input, so the key does not hash it.
  task: async () => async (_: unknown, input: { rows: number; name: string }) => input.name,
});
