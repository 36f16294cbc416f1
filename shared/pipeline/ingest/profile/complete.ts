/** The steps that fill in what a spec leaves out. */

import type { Spec } from '../../../spec/spec.js';
import type { Ref } from '../../../storage/work/work-files.js';
import type { Inferred } from '../../admit/sample.js';
import type { StepContext } from '../../engine/stage.js';
import { gatherProfiles, type Profiled } from './gather.js';
import type { Profiles } from './plan.js';

/** A row is known by its features, so they are settled before rows are admitted and split for good. */
export async function inferFeatures(context: StepContext, { profiled }: { profiled: Profiles }): Promise<Inferred> {
  const { files, job } = context;
  const { data, spec, warnings } = await gatherProfiles(context, profiled);
  const { derive, targets } = await files.get(spec);
  const withFeatures = job.spec.targets.map((target, at) => ({ ...target, features: targets[at].features }));
  return {
    spec: await files.put<Spec>({ ...job.spec, derive, targets: withFeatures }),
    found: { leftOut: data.leftOut, warnings },
  };
}

export interface Sized {
  readonly spec: Ref<Spec>;
  readonly data: Profiled;
}

/** The default search suits the rows that were admitted. */
export async function sizeSearch(context: StepContext, { profiled }: { profiled: Profiles }): Promise<Sized> {
  const { data, spec } = await gatherProfiles(context, profiled);
  return { data, spec };
}
