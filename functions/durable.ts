import * as df from 'durable-functions';
import type { Context } from '../orchestrators/context.js';
import { ORCHESTRATORS } from '../orchestrators/index.js';
import { ACTIVITY_NAMES, type ActivityInput } from '../shared/activities/protocol.js';
import { services } from './services.js';

for (const [name, orchestrator] of Object.entries(ORCHESTRATORS)) {
  df.app.orchestration(name, (context) => orchestrator(context.df satisfies Context<df.Task>));
}

for (const name of ACTIVITY_NAMES) {
  df.app.activity(name, {
    handler: async (input: ActivityInput, context) =>
      (await services()).activities.perform(name, input, (text) => context.error(text)),
  });
}
