import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MEBIBYTE } from '../shared/data/formats/limits.js';
import type { MapPartitions, PartitionJob } from '../shared/data/formats/read-table.js';
import { withOwnBytes } from '../shared/data/formats/typed/declared.js';
import type { Partition } from '../shared/data/formats/types.js';
import type { Model } from '../shared/model/models/model.js';
import type { TableRows } from '../shared/model/scoring/joiner.js';
import {
  perform,
  type PartitionRequest,
  type Reply,
  type ResultOf,
  type SettingsOf,
  type TaskName,
  type ThreadState,
} from '../shared/pipeline/engine/partition-tasks.js';
import { WorkerPool, type PoolOptions } from '../shared/pipeline/engine/worker-pool.js';
import { sumOf } from '../shared/support/collections.js';
import { discard } from '../shared/support/discard.js';
import { InputError } from '../shared/support/errors.js';
import { machineMemoryMb, mostWorkers } from './machine-limits.js';

/** Less than this is done before a new thread has loaded and compiled its code. */
const BYTES_PER_THREAD = 48 * MEBIBYTE;
/** One thread cuts the partitions and takes the results, and cannot keep more than these busy. */
const MOST_THREADS = 8;
const MEMORY_PER_THREAD_MB = 512;
/** A related table's cell, with the running totals that lookups keep of it. */
const BYTES_PER_TABLE_CELL = 32;
const QUEUED_PER_WORKER = 4;
/** Partitions that are under way, or done and waiting for an earlier one. */
const HELD_PER_WORKER = 16;

/** A command that needs no worker does not load the pool's code. */
export async function startPool(options: Omit<PoolOptions, 'script' | 'memoryMb'>): Promise<WorkerPool> {
  const { WorkerPool } = await import('../shared/pipeline/engine/worker-pool.js');
  return new WorkerPool({
    ...options,
    script: new URL('../bundle/worker.js', import.meta.url),
    memoryMb: machineMemoryMb(),
  });
}

/** Only bytes that were joined from pieces are known to share their memory with nothing. */
const ownsItsBytes = ({ bytes, pieces }: Partition): boolean =>
  pieces !== undefined && bytes.length === bytes.buffer.byteLength;

export interface ThreadOptions {
  /** Counting this one. Left out, it follows from the machine and the size of the files. */
  readonly workers?: number;
  readonly files: readonly { readonly size: number }[];
  readonly model?: Model;
  /** Each thread gets a copy. */
  readonly tables?: readonly TableRows[];
  /** How many times as long as usual a byte takes, so that slow work is shared sooner. */
  readonly slowdown?: number;
}

/** Shares partitions between a pool's workers and this thread, which takes one whenever the workers' queues are full. */
export class Threads {
  private readonly state: ThreadState;
  private pool: Promise<WorkerPool> | undefined;
  /** How many workers the bytes so far are worth. */
  private workers = 0;
  private queued = 0;
  private readonly mostThreads: number;
  private readonly queueLength: number;

  constructor({ workers, files, model, tables = [], slowdown = 1 }: ThreadOptions) {
    const cellsOf = ({ buckets }: TableRows) => sumOf(buckets, ({ rowCount, columns }) => rowCount * columns.size);
    const tablesMb = (BYTES_PER_TABLE_CELL * sumOf(tables, cellsOf)) / MEBIBYTE;
    const affordable = Math.floor(machineMemoryMb() / (MEMORY_PER_THREAD_MB + tablesMb));
    this.state = { model, tables };
    // A long queue of slow partitions would leave this thread idle at the end.
    this.queueLength = Math.max(2, Math.ceil(QUEUED_PER_WORKER / slowdown));
    this.mostThreads = Math.min(workers ?? Math.min(availableParallelism(), MOST_THREADS, affordable), mostWorkers());
    this.startFor(workers ? Infinity : slowdown * sumOf(files, ({ size }) => size));
  }

  /** It uses up each partition's bytes. */
  mapper<Name extends TaskName>(name: Name): MapPartitions<SettingsOf<Name>, ResultOf<Name>> {
    return (jobs) => this.map(name, jobs);
  }

  private startFor(bytes: number): void {
    const threads = Math.min(this.mostThreads, 1 + Math.floor(bytes / BYTES_PER_THREAD));
    this.workers = Math.max(this.workers, threads - 1);
    if (this.workers === 0) return;
    const { state, queueLength } = this;
    this.pool ??= startPool({
      workers: this.mostThreads - 1,
      startsEarly: this.workers,
      partitions: { state, queueLength },
    });
  }

  /** Resolves once the partition is sent, or done where no worker has room for it. */
  private async begin(request: PartitionRequest, staysHere: boolean): Promise<{ reply: Promise<Reply> }> {
    const pool = await this.pool;
    // Replies arrive only between turns of the event loop.
    if (pool) await nextTurn();
    if (!pool || staysHere || this.queued >= this.workers * this.queueLength) {
      const result = await perform(request, this.state);
      if (ownsItsBytes(request.partition)) discard([request.partition.bytes.buffer]);
      return { reply: Promise.resolve({ result }) };
    }
    const whole = await withOwnBytes(request.partition);
    const bytes = ownsItsBytes(whole) ? whole.bytes : new Uint8Array(whole.bytes);
    const partition = { layout: whole.layout, firstLine: whole.firstLine, bytes, notes: [] };
    this.queued++;
    return { reply: pool.runPartition({ ...request, partition }).finally(() => this.queued--) };
  }

  private async *map<Name extends TaskName>(name: Name, jobs: AsyncIterable<PartitionJob<SettingsOf<Name>>>) {
    type Held = { job: PartitionJob<SettingsOf<Name>>; reply: Promise<Reply>; isDone: boolean };
    const held: Held[] = [];
    const takeFirst = async () => {
      const { job, reply: promised } = held.shift() as Held;
      const reply = await promised;
      if ('inputError' in reply) throw new InputError(reply.inputError);
      return [job, reply.result as ResultOf<Name>] as const;
    };
    // Of a compressed file, these come to far more than its size.
    let bytes = 0;
    for await (const job of jobs) {
      const { partition, settings } = job;
      // Parquet is decoded by the thread that has the file open, and reading it is little more than that.
      const staysHere = partition.rows !== undefined && name === 'survey';
      bytes += staysHere ? 0 : (partition.rows?.size ?? partition.bytes.length);
      this.startFor(bytes);
      const entry = { job, ...(await this.begin({ name, partition, settings }, staysHere)), isDone: false };
      // A failure is thrown in its turn, by `takeFirst`.
      const markDone = () => (entry.isDone = true);
      void entry.reply.then(markDone, markDone);
      held.push(entry);
      while (held.at(0)?.isDone || held.length > HELD_PER_WORKER * this.workers) yield await takeFirst();
    }
    while (held.length > 0) yield await takeFirst();
  }
}
