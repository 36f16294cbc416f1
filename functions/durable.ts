import * as df from 'durable-functions';
import { orchestratorFor, ORCHESTRATORS, type OrchestratorName } from '../orchestrators/index.js';
import { reconcileTraining } from '../shared/app/training.js';
import { afterLastActivity, LAST_ACTIVITIES } from '../shared/app/triggers.js';
import { ACTIVITY_NAMES } from '../shared/pipeline/engine/definitions.js';
import type { ActivityInput, UploadWait } from '../shared/runs/protocol.js';
import { appFor, DURABLE_CLIENT, services } from './services.js';

for (const name of Object.keys(ORCHESTRATORS) as OrchestratorName[]) {
  df.app.orchestration(name, (context) => orchestratorFor(name, context.df.version)<df.Task>(context.df));
}

for (const name of ACTIVITY_NAMES) {
  const isLast = LAST_ACTIVITIES.includes(name);
  df.app.activity(name, {
    extraInputs: isLast ? [DURABLE_CLIENT] : [],
    handler: async (input: ActivityInput, context) => {
      const outcome = await (await services()).activities.perform(name, input, (text) => context.error(text));
      if (isLast) await afterLastActivity(await appFor(context), input.run);
      return outcome;
    },
  });
}

df.app.activity('trainIfQuiet', {
  extraInputs: [DURABLE_CLIENT],
  handler: async ({ pipeline }: UploadWait, context) => ({
    wait: await reconcileTraining(await appFor(context), pipeline),
  }),
});
