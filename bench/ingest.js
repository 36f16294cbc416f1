// ingest.js FILE STORE prints the seconds that two workers take to scan and ingest a file into a store, as JSON.
// With a third argument they only read and store it, which is the part that DuckDB does too.
// As DuckDB has started before its clock does, so have the workers.
import { Piscina } from 'piscina';
import { asInCommand, jobs, load, storage } from './built.js';

/** @type {typeof import('../cli/train-locally.js')} */
const { withWorkers } = await load('cli/train-locally.js');
/** @type {typeof import('../shared/runs/record.js')} */
const { claimRun } = await load('shared/runs/record.js');
/** @type {typeof import('../shared/storage/work/work-files.js')} */
const { WorkFiles } = await load('shared/storage/work/work-files.js');
/** @type {typeof import('../shared/pipeline/engine/run-id.js')} */
const { runIdOf } = await load('shared/pipeline/engine/run-id.js');

const [path, directory, onlyReads] = process.argv.slice(2);
const store = await storage.openStore({ directory });
const job = await jobs.loadJob('bench/walkthrough.yaml', [path]);
const { record: run } = await claimRun(store, runIdOf(job), job, {
  host: 'bench',
  pid: process.pid,
});

asInCommand();
const filename = new URL('ingest-worker.js', import.meta.url).href;
const readers = onlyReads ? new Piscina({ filename, minThreads: 2, maxThreads: 2 }) : undefined;
await Promise.all([readers?.run(null), readers?.run(null)]);

await withWorkers(2, async (pool) => {
  const execute = pool.executor({ store: { directory } });
  /** @param {Omit<import('../shared/pipeline/engine/execute.js').Request, 'run'>} request */
  async function perform(request) {
    const outcome = await execute({ run, ...request }, new AbortController().signal);
    if (outcome.failure) throw new Error(outcome.failure.message);
    return outcome.plan;
  }
  const [scan] = await Promise.all([perform({ name: 'planScanFile' }), perform({ name: 'planScanFile' })]);
  const started = performance.now();
  await perform({ name: 'scanFile', plan: scan, index: 0 });
  const plan = await perform({ name: 'planIngestPartition', after: scan && { scanned: scan } });
  /** @type {import('../shared/pipeline/engine/execute.js').StepRecord<import('../shared/pipeline/read/ingest.js').IngestPlan> | undefined} */
  const record = plan && (await new WorkFiles(store).get(plan));
  const { shared: rule, tasks = [] } = record?.output ?? {};
  await Promise.all(
    tasks.map(
      (task, index) => readers?.run({ directory, rule, task }) ?? perform({ name: 'ingestPartition', plan, index }),
    ),
  );
  console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000 }));
});
await readers?.destroy();
