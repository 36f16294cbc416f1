import { healthOf, judgeTargets, staleAfterDaysOf, unlessDamaged, type Finding, type Health } from '../runs/health.js';
import { readRecord, recordKey } from '../runs/record.js';
import { specUnlessRefused, type Pipeline } from '../runs/saved-pipeline.js';
import { summaryOf } from '../runs/view.js';
import type { Spec } from '../spec/spec.js';
import { deliveryErrors } from './announcing/outbox.js';
import { addressOf } from './announcing/webhook.js';
import type { App } from './app.js';
import { findDrift, findWaiting } from './scoring/findings.js';
import { findRunTrouble, findUnmatched, findWithdrawn, type Findings } from './training/findings.js';
import { readTriggerState } from './training/state.js';
import { wantedRun } from './training/wanted-run.js';

async function findWebhookTrouble(app: App, spec: Spec): Promise<Finding[]> {
  const unset = (spec.notify ?? [])
    .map(({ setting }) => addressOf(app.settings, setting))
    .filter((address) => typeof address === 'string');
  return [...new Set([...unset, ...(await deliveryErrors(app, spec.name))])].map((message) => ({
    code: 'webhook',
    message,
  }));
}

/** Worked out afresh from the spec, the files, the run and the registry. Nothing of it is stored. */
export async function healthOfPipeline(app: App, pipeline: Pipeline, now = new Date()): Promise<Health> {
  const { store } = app;
  const { name } = pipeline;
  const [state, wanted] = await Promise.all([readTriggerState(store, name), wantedRun(app, pipeline)]);
  const runId = state.run?.runId;
  const record = runId === undefined ? undefined : await readRecord(store, runId);
  const findings: Findings = { problems: [], notices: [] };
  const { problems } = findings;
  if (runId !== undefined && !record && (await store.stat(recordKey(runId))))
    problems.push({
      code: 'damaged',
      message: `${recordKey(runId)} in the store is damaged. The run will be started again.`,
    });
  findRunTrouble(pipeline, state, wanted, record, now, findings);
  findUnmatched(wanted, findings);

  const spec = wanted.job?.spec ?? specUnlessRefused(pipeline);
  const lastRun = record && summaryOf(record);
  const staleAfterDays = staleAfterDaysOf(pipeline);
  const names = (spec?.targets ?? []).map((target) => ({ pipeline: name, target: target.name }));
  const { registries, targets, ...judged } = await judgeTargets(store, name, names, { lastRun, staleAfterDays, now });
  const hasRetrained = state.run?.mark === wanted.mark && record?.status === 'succeeded';
  const scoring = await unlessDamaged(findWaiting(app, name));
  const drift = await Promise.all(registries.map((registry) => findDrift(app, registry)));
  problems.push(
    ...judged.problems,
    ...registries.flatMap((registry) => findWithdrawn(registry, wanted, hasRetrained)),
    ...(scoring?.problems ?? []),
    ...drift.flat(),
    ...(spec ? await findWebhookTrouble(app, spec) : []),
  );
  return healthOf({ lastRun: lastRun ?? null, targets, filesWaiting: scoring?.filesWaiting, ...findings });
}
