import { awaitQuiet } from './await-quiet.js';
import type { Orchestrator } from './context.js';
import { explore } from './explore.js';
import { fanOut } from './fan-out.js';
import { orchestratorOf } from './recover.js';
import { refresh } from './refresh.js';
import { score } from './score.js';
import { train } from './train.js';

export const ORCHESTRATORS = {
  train: orchestratorOf(train),
  explore: orchestratorOf(explore),
  score: orchestratorOf(score),
  refresh: orchestratorOf(refresh),
  fanOut,
  awaitQuiet,
} satisfies Record<string, Orchestrator>;

export type OrchestratorName = keyof typeof ORCHESTRATORS;

/** Equal to `defaultVersion` in host.json. */
export const CURRENT_VERSION = '3';

/**
 * An orchestration of another release would make other calls, so it fails here. Its run then gets a new attempt, which
 * reuses what was finished.
 */
export function orchestratorFor(name: OrchestratorName, version: string | undefined): Orchestrator {
  if (!version || version === CURRENT_VERSION) return ORCHESTRATORS[name];
  throw new Error(`This release has no version ${version} of the orchestrator ${name}.`);
}
