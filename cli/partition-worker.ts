/** The entry point of a thread that helps `score` and `query`. It replies in the order in which it is asked. */
import { on } from 'node:events';
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { discard } from '../shared/support/discard.js';
import { InputError } from '../shared/support/errors.js';
import { perform, type Reply, type Request, type ThreadState } from './threads/tasks.js';

export async function serve(): Promise<void> {
  const port = parentPort as MessagePort;
  for await (const [request] of on(port, 'message')) {
    try {
      const result = await perform(request as Request, workerData as ThreadState);
      discard([(request as Request).partition.bytes.buffer]);
      port.postMessage({ result } satisfies Reply, 'bytes' in result ? [result.bytes.buffer as ArrayBuffer] : []);
    } catch (error) {
      port.postMessage({ error, isInputError: error instanceof InputError } satisfies Reply);
    }
  }
}
