import { Piscina } from 'piscina';
import type { Executed, Request } from './execute.js';
import { isOutOfMemory } from './failures.js';
import type { Places } from './worker.js';

export type Executor = (request: Request, signal: AbortSignal) => Promise<Executed>;

export interface PoolOptions {
  readonly workers: number;
  /** The cap on each worker's JavaScript heap. Past it the worker dies, and the process lives. */
  readonly heapMb?: number;
}

/** Runs activities off the main thread, which stays free for orchestrators, progress and HTTP. */
export class WorkerPool {
  private readonly threads: Piscina<{ places: Places; request: Request }, Executed>;

  constructor({ workers, heapMb }: PoolOptions) {
    this.threads = new Piscina({
      filename: new URL('worker.js', import.meta.url).href,
      minThreads: 0,
      maxThreads: workers,
      idleTimeout: 60_000,
      recordTiming: false,
      // The default blocks an idle worker's event loop, which leaves its storage connections unattended.
      atomics: 'disabled',
      resourceLimits: { maxOldGenerationSizeMb: heapMb },
    });
    // A worker that dies between tasks is replaced, and has no task to fail.
    this.threads.on('error', () => undefined);
  }

  executor(places: Places): Executor {
    return async (request, signal) => {
      try {
        return await this.threads.run({ places, request }, { signal });
      } catch (error) {
        if (!isOutOfMemory(error)) throw error;
        return this.threads.run({ places, request: { ...request, outOfMemory: true } }, { signal });
      }
    };
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }
}
