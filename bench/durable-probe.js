// Loaded into the Functions worker before the app, to add up the time spent in each kind of function.
import { writeFileSync } from 'node:fs';
import { app } from '@azure/functions';

/** @type {Record<string, { calls: number, seconds: number }>} */
const totals = {};

app.hook.preInvocation((context) => {
  const { functionHandler, invocationContext } = context;
  const total = (totals[invocationContext.options.trigger.type] ??= { calls: 0, seconds: 0 });
  context.functionHandler = async (input, invocation) => {
    const started = performance.now();
    try {
      return await functionHandler(input, invocation);
    } finally {
      total.calls++;
      total.seconds += (performance.now() - started) / 1000;
    }
  };
});

setInterval(() => writeFileSync(String(process.env.PROBE_FILE), JSON.stringify(totals)), 500).unref();
