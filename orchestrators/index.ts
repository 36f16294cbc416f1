import { TRAINING_STAGES } from '../shared/activities/protocol.js';
import type { Orchestrator } from './context.js';
import { fanOut } from './fan-out.js';
import { runStages } from './run-stages.js';

const train: Orchestrator = (df) => runStages(df, TRAINING_STAGES, 'finishRun');

export const ORCHESTRATORS = { train, fanOut } satisfies Record<string, Orchestrator>;

export type OrchestratorName = keyof typeof ORCHESTRATORS;
