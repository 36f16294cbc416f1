/** What each kind of thread starts with. scripts/bundle.js joins all of it into one file, in which a module runs only when needed. */

export const command = async () => (await import('./main.js')).main();

export const partitionWorker = async () => (await import('./partition-worker.js')).serve();

export const pipelineWorker = async () => (await import('../shared/pipeline/engine/worker.js')).default;
