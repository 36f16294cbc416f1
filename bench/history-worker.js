// history-worker.js SPEC STORE runs a spec's activities on this thread until every row has its features. It prints the
// seconds, each activity's share of them and each derived column's sum, as JSON.
import { asInCommand, jobs, load, storage } from './built.js';

/** @type {typeof import('../cli/embedded-runner.js')} */
const { runOrchestrator } = await load('cli/embedded-runner.js');
/** @type {typeof import('../shared/pipeline/engine/execute.js')} */
const { execute, loadRecord, outputOf, taskContext } = await load('shared/pipeline/engine/execute.js');
/** @type {typeof import('../shared/pipeline/engine/activities.js')} */
const { Activities } = await load('shared/pipeline/engine/activities.js');
/** @type {typeof import('../shared/pipeline/engine/run-id.js')} */
const { runIdOf } = await load('shared/pipeline/engine/run-id.js');
/** @type {typeof import('../shared/runs/record.js')} */
const { claimRun } = await load('shared/runs/record.js');
/** @type {typeof import('../shared/data/sources/local-sources.js')} */
const { localSources } = await load('shared/data/sources/local-sources.js');
/** @type {typeof import('../shared/data/table/stored.js')} */
const { unpackTable } = await load('shared/data/table/stored.js');
for (const stage of ['read/scan', 'read/ingest', 'join/sort-table', 'join/join-rows'])
  await load(`shared/pipeline/${stage}.js`);

asInCommand();
const [started, used] = [performance.now(), process.cpuUsage()];
const job = await jobs.loadJob(process.argv[2]);
const store = await storage.openStore({ directory: process.argv[3] });
const { runId, attempt } = (await claimRun(store, runIdOf(job), job, { host: 'bench', pid: process.pid })).record;
const environment = { store, sources: localSources };

/** @type {Record<string, number>} */
const byActivity = {};
/** @param {import('../shared/pipeline/engine/execute.js').Request} request */
async function timed(request) {
  const start = performance.now();
  const result = await execute(environment, request);
  byActivity[request.name] = (byActivity[request.name] ?? 0) + (performance.now() - start) / 1000;
  return result;
}

/** @param {import('../shared/runs/protocol.js').ActivityInput} input */
async function finish({ run, after = {} }) {
  const { user, system } = process.cpuUsage(used);
  const times = { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6, byActivity };
  const { files } = taskContext(environment, run);
  const { results } = /** @type {import('../shared/pipeline/read/retype.js').Filtered} */ (
    await outputOf(store, run, await loadRecord(files, after.filtered))
  );
  const tables = await Promise.all(results.map(async ({ table }) => unpackTable(await files.getBytes(table))));
  /** @type {typeof import('../shared/data/table/table.js')} */
  const { columnOf, joinTables } = await load('shared/data/table/table.js');
  const all = joinTables(tables);
  const sums = job.spec.derive.map(({ expression }) => {
    const column = columnOf(all, expression.replaceAll('`', ''));
    return column.type === 'string' ? NaN : column.values.reduce((sum, value) => sum + (value || 0), 0);
  });
  console.log(JSON.stringify({ ...times, sums }));
  process.exit(0);
}

/** One activity at a time, so that each is timed alone. @type {Promise<unknown>} */
let last = Promise.resolve();
const activities = new Activities({ store }, (request) => {
  const next = last.then(() => timed(request));
  last = next;
  return next;
});
const { failure } = await runOrchestrator(
  {
    async perform(name, input) {
      if (name === 'planSampleBatches') await finish(input);
      return activities.perform(name, input);
    },
  },
  'train',
  { runId, attempt },
  runId,
);
throw new Error(failure?.message ?? 'The run never came to admission.');
