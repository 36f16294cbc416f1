import { setTimeout as sleep } from 'node:timers/promises';
import { Piscina } from 'piscina';
import { USABLE_SHARE } from '../../support/limits.js';
import type { Executed, Request } from './execute.js';
import { isOutOfMemory } from './failures.js';
import type { PartitionRequest, Reply, ThreadState } from './partition-tasks.js';
import type { Places } from './worker.js';

/** A first-come queue for a fixed number of slots, of which one caller may take several. */
export class Slots {
  private readonly waiting: { count: number; admit: () => void }[] = [];

  constructor(private free: number) {}

  async using<Result>(count: number, work: () => Promise<Result>): Promise<Result> {
    await new Promise<void>((admit) => {
      this.waiting.push({ count, admit });
      this.admitNext();
    });
    try {
      return await work();
    } finally {
      this.free += count;
      this.admitNext();
    }
  }

  private admitNext(): void {
    while (this.waiting.length > 0 && this.waiting[0].count <= this.free) {
      const [{ count, admit }] = this.waiting.splice(0, 1);
      this.free -= count;
      admit();
    }
  }
}

export type Executor = (request: Request, signal: AbortSignal) => Promise<Executed>;

export interface PoolOptions {
  /** The bundle of worker.ts and partition-tasks.ts. Only the entry points know where that is from where they run. */
  readonly script: URL;
  readonly workers: number;
  /** Of the whole machine or instance. */
  readonly memoryMb: number;
  /** How many workers to start before there is work for them. */
  readonly startsEarly?: number;
  /** Makes it a pool for `runPartition`: what each worker is given once, and how many partitions it is sent ahead. */
  readonly partitions?: { readonly state: ThreadState; readonly queueLength: number };
}

const MEMORY_CHECK_MS = 50;
const RELEASE_WAIT_MS = 2_000;

function startThreads(options: PoolOptions): Piscina {
  const threads = new Piscina({
    filename: options.script.href,
    minThreads: Math.min(options.workers, options.startsEarly ?? 0),
    maxThreads: options.workers,
    workerData: options.partitions?.state,
    concurrentTasksPerWorker: options.partitions?.queueLength ?? 1,
    idleTimeout: 60_000,
    recordTiming: false,
    // The default blocks an idle worker's event loop, which leaves its storage connections unattended.
    atomics: 'disabled',
    resourceLimits: {
      maxYoungGenerationSizeMb: 96,
      maxOldGenerationSizeMb: Math.floor(options.memoryMb * USABLE_SHARE),
    },
  });
  // A worker that dies between tasks is replaced, and has no task to fail.
  threads.on('error', () => undefined);
  return threads;
}

/**
 * Runs activities off the main thread, which stays free for orchestrators, progress and HTTP. A worker that takes too
 * much memory is stopped before the system stops the whole process.
 */
export class WorkerPool {
  private threads: Piscina;
  private readonly slots: Slots;
  private readonly usableBytes: number;

  constructor(readonly options: PoolOptions) {
    this.slots = new Slots(options.workers);
    this.usableBytes = options.memoryMb * USABLE_SHARE * 2 ** 20;
    this.threads = startThreads(options);
  }

  executor(places: Places): Executor {
    const { workers } = this.options;
    return async (request, signal) => {
      const run = () => this.runWatched(places, request, signal);
      const blame = () => this.threads.run({ places, request: { ...request, outOfMemory: true } }) as Promise<Executed>;
      // Memory is only known for the whole process, so a task is blamed only once it has run out alone, on a new worker.
      const runAlone = () => this.replaceThreads(signal).then(run);
      return (
        (await this.slots.using(1, run)) ?? (await this.slots.using(workers, runAlone)) ?? this.slots.using(1, blame)
      );
    };
  }

  /** Moves the partition's bytes to the worker. */
  runPartition(request: PartitionRequest): Promise<Reply> {
    return this.threads.run(request, {
      transferList: [request.partition.bytes.buffer as ArrayBuffer],
    }) as Promise<Reply>;
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }

  /** An idle worker still holds its cache, and whatever its collector has not yet freed. */
  private async replaceThreads(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    await this.threads.destroy();
    this.threads = startThreads({ ...this.options, startsEarly: 0 });
  }

  private isFull(): boolean {
    return process.memoryUsage.rss() > this.usableBytes;
  }

  /** Undefined when memory ran out. Typed arrays lie outside the heap that `resourceLimits` caps, hence the watch. */
  private async runWatched(places: Places, request: Request, signal: AbortSignal): Promise<Executed | undefined> {
    signal.throwIfAborted();
    const stop = new AbortController();
    const abort = () => stop.abort();
    signal.addEventListener('abort', abort);
    const watch = setInterval(() => this.isFull() && abort(), MEMORY_CHECK_MS);
    try {
      return (await this.threads.run({ places, request }, { signal: stop.signal })) as Executed;
    } catch (error) {
      if (signal.aborted || !(stop.signal.aborted || isOutOfMemory(error))) throw error;
      for (let waited = 0; waited < RELEASE_WAIT_MS && this.isFull(); waited += MEMORY_CHECK_MS)
        await sleep(MEMORY_CHECK_MS);
      return undefined;
    } finally {
      clearInterval(watch);
      signal.removeEventListener('abort', abort);
    }
  }
}
