/** What each kind of thread starts with. scripts/bundle.js joins all of it into one file, in which a module runs only when needed. */
import { workerData } from 'node:worker_threads';

export const command = async () => (await import('./main.js')).main();

/** Only a pool for partitions gives its workers data. They then load none of the stages. */
export const worker = async () =>
  workerData
    ? (await import('../shared/pipeline/engine/partition-tasks.js')).performOnWorker
    : (await import('../shared/pipeline/engine/worker.js')).default;
