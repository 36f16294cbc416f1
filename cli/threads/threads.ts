import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { MEBIBYTE } from '../../shared/data/formats/limits.js';
import type { MapPartitions, PartitionJob } from '../../shared/data/formats/read-table.js';
import { withOwnBytes } from '../../shared/data/formats/typed/declared.js';
import type { Model } from '../../shared/model/models/model.js';
import { sumOf } from '../../shared/support/collections.js';
import { discard } from '../../shared/support/discard.js';
import { InputError, messageOf } from '../../shared/support/errors.js';
import { machineMemoryMb, mostWorkers } from '../machine-limits.js';
import { Helper, ownsItsBytes } from './helper.js';
import { perform, type Reply, type ResultOf, type SettingsOf, type TaskName, type ThreadState } from './tasks.js';

/** Less than this is done before a new thread has loaded and compiled its code. */
const BYTES_PER_THREAD = 48 * MEBIBYTE;
/** One thread cuts the partitions and takes the results, and cannot keep more than these busy. */
const MOST_THREADS = 8;
const MEMORY_PER_THREAD_MB = 512;
const QUEUED_PER_HELPER = 4;
/** Partitions that are under way, or done and waiting for an earlier one. */
const HELD_PER_HELPER = 16;

export interface ThreadOptions {
  /** Counting this one. Left out, it follows from the machine and the size of the files. */
  readonly workers?: number;
  readonly files: readonly { readonly size: number }[];
  readonly model?: Model;
  /** How many times as long as usual a byte takes, so that slow work is shared sooner. */
  readonly slowdown?: number;
}

/** Shares partitions between workers and this thread, which takes one whenever the workers' queues are full. */
export class Threads {
  private readonly state: ThreadState;
  private readonly helpers: Helper[] = [];
  private readonly mostThreads: number;
  private readonly queueLength: number;

  constructor({ workers, files, model, slowdown = 1 }: ThreadOptions) {
    const affordable = Math.floor(machineMemoryMb() / MEMORY_PER_THREAD_MB);
    this.state = { model };
    // A long queue of slow partitions would leave this thread idle at the end.
    this.queueLength = Math.max(2, Math.ceil(QUEUED_PER_HELPER / slowdown));
    this.mostThreads = Math.min(workers ?? Math.min(availableParallelism(), MOST_THREADS, affordable), mostWorkers());
    this.startFor(workers ? Infinity : slowdown * sumOf(files, ({ size }) => size));
  }

  /** It uses up each partition's bytes. */
  mapper<Name extends TaskName>(name: Name): MapPartitions<SettingsOf<Name>, ResultOf<Name>> {
    return (jobs) => this.map(name, jobs);
  }

  private startFor(bytes: number): void {
    const threads = Math.min(this.mostThreads, 1 + Math.floor(bytes / BYTES_PER_THREAD));
    while (this.helpers.length + 1 < threads) this.helpers.push(new Helper(this.state));
  }

  private async *map<Name extends TaskName>(name: Name, jobs: AsyncIterable<PartitionJob<SettingsOf<Name>>>) {
    type Held = { job: PartitionJob<SettingsOf<Name>>; reply: Promise<Reply>; isDone: boolean };
    const held: Held[] = [];
    const takeFirst = async () => {
      const { job, reply: promised } = held.shift() as Held;
      const reply = await promised;
      if ('error' in reply) throw reply.isInputError ? new InputError(messageOf(reply.error)) : reply.error;
      return [job, reply.result as ResultOf<Name>] as const;
    };
    // Of a compressed file, these come to far more than its size.
    let bytes = 0;
    for await (const job of jobs) {
      const request = { name, partition: job.partition, settings: job.settings };
      // Parquet is decoded by the thread that has the file open, and reading it is little more than that.
      const staysHere = job.partition.rows && name === 'survey';
      bytes += staysHere ? 0 : (job.partition.rows?.size ?? job.partition.bytes.length);
      this.startFor(bytes);
      // Replies arrive only between turns of the event loop.
      if (this.helpers.length > 0) await nextTurn();
      const helper = this.helpers
        .toSorted((a, b) => a.queued - b.queued)
        .find(({ queued }) => !staysHere && queued < this.queueLength);
      if (helper) request.partition = await withOwnBytes(job.partition);
      const reply = helper ? helper.ask(request) : Promise.resolve({ result: await perform(request, this.state) });
      if (!helper && ownsItsBytes(job.partition)) discard([job.partition.bytes.buffer]);
      const entry = { job, reply, isDone: !helper };
      void reply.then(() => (entry.isDone = true));
      held.push(entry);
      while (held.at(0)?.isDone || held.length > HELD_PER_HELPER * this.helpers.length) yield await takeFirst();
    }
    while (held.length > 0) yield await takeFirst();
  }
}
