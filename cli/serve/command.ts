import type { Store } from '../../shared/storage/store.js';
import { messageOf } from '../../shared/support/errors.js';
import { storeAddress, type CommonOptions } from '../options.js';
import { print, printable, warn } from '../views/terminal.js';
import { curlExample } from './example.js';
import { bindingOf, listen } from './listen.js';
import { createStoreServer, DASHBOARD_PATH, openBackend, stopServer } from './server.js';

interface ServeOptions extends CommonOptions {
  readonly port: number;
  readonly host: string;
}

/** Being stopped is how a server ends, so it is no interruption. Later signals are ignored: Ctrl-C may come twice. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM'] as const) process.removeAllListeners(signal).on(signal, () => resolve());
  });
}

async function printExample(store: Store, url: string, hasKey: boolean): Promise<void> {
  try {
    const example = await curlExample(store, url, hasKey);
    print(
      example
        ? `Predict    ${example}`
        : 'The store has no champion yet. Train one with the same --store, and it is served at once.',
    );
  } catch (error) {
    warn([`The store could not be read for an example: ${messageOf(error)}`]);
  }
}

export async function serve(options: ServeOptions): Promise<void> {
  const binding = bindingOf(options, process.env);
  const { key, host, isExposed } = binding;
  const open = await openBackend(storeAddress(options.store));
  const server = createStoreServer(open, binding);
  const url = await listen(server, binding);
  const stopped = stopSignal();
  const dashboard = url + DASHBOARD_PATH;

  if (options.json) {
    // On one line, so that a program can read it while the server goes on.
    print(JSON.stringify({ url, dashboard, needsKey: key !== undefined }));
  } else {
    const keyNote = key === undefined ? '' : ', to callers with the key in FANFOLD_KEY';
    print(`Serving ${printable(options.store)} at ${url}${keyNote}. Ctrl-C stops it.\nDashboard  ${dashboard}`);
    // Not awaited: storage may be slow, and the server must be stoppable meanwhile.
    void printExample((await open()).store, url, key !== undefined);
  }
  if (isExposed)
    warn([`On ${host}, the key and the data cross the network unencrypted. Beyond one you trust, add a TLS proxy.`]);

  await stopped;
  await stopServer(server);
  // The Azure SDK may still be retrying for a caller that has gone.
  process.exit(0);
}
