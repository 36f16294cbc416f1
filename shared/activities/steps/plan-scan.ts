import { makePlan, type Plan, type StepContext } from '../plan.js';
import type { ScanInput, ScanSettings } from '../tasks/scan-file.js';

export type ScanPlan = Plan<ScanSettings, ScanInput, null>;

export function planScan({ job }: StepContext): ScanPlan {
  const { options, partitionBytes } = job.spec.source;
  const items = [...job.files.train, ...job.files.test].map((file) => ({
    location: file.location,
    version: file.version,
    about: file,
  }));
  return makePlan('scanFile', { options, partitionBytes }, items, null);
}
