/** A request to paste into a shell, made from one of the store's own models. */
import { inputsOf, type ModelInput } from '../../shared/app/model-inputs.js';
import { Registry } from '../../shared/runs/registry/registry.js';
import { loadTables } from '../../shared/runs/registry/table-files.js';
import { loadVersion, summariseModels } from '../../shared/runs/registry/views.js';
import type { Store } from '../../shared/storage/store.js';
import { messageOf } from '../../shared/support/errors.js';
import { compareText } from '../../shared/support/words.js';
import { storeAddress, type CommonOptions } from '../options.js';
import { PLAIN_NAME } from '../remote/client.js';
import { print, printable, warn } from '../views/terminal.js';
import { checkGivenTables, followTables } from './follow-tables.js';
import { bindingOf, listen } from './listen.js';
import { createStoreServer, DASHBOARD_PATH, openBackend, stopServer } from './server.js';

const LONGEST_BODY = 2_000;

const PLACEHOLDERS = {
  number: null,
  string: null,
  boolean: true,
  date: '2024-01-15',
  timestamp: '2024-01-15 12:00:00',
};

/** Columns and categories are users' text, and a shell must run none of it. */
const shellWord = (text: string): string => (/^[\w:/.%-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`);

/** Of a column that only feeds derived ones, the model knows no value. */
function exampleValue({ type, typical }: ModelInput): unknown {
  if (typical === undefined) return PLACEHOLDERS[type];
  return type === 'number' && String(Number(typical)) === typical ? Number(typical) : typical;
}

/** For the target that was trained last. Undefined when none has a champion. */
export async function curlExample(store: Store, url: string, hasKey: boolean): Promise<string | undefined> {
  const newest = (await summariseModels(store))
    .filter(({ champion }) => champion !== null)
    .sort((a, b) => compareText(b.versions.at(-1)?.createdAt ?? '', a.versions.at(-1)?.createdAt ?? ''))
    .at(0);
  if (!newest) return undefined;
  const { pipeline, target } = newest;
  const version = (await Registry.open(store, { pipeline, target })).version();
  // One bucket is enough to find a key in.
  const samples = version.related?.map((table) => ({ ...table, buckets: table.buckets.slice(0, 1) }));
  const [model, tables] = await Promise.all([loadVersion(store, version), loadTables(store, samples)]);
  const row = Object.fromEntries(inputsOf(model, tables).map((input) => [input.name, exampleValue(input)]));
  // JSON leaves some control characters as they are, and a terminal would act on them.
  const body = JSON.stringify({ rows: [row] }).replace(
    /\p{Cc}/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const path = PLAIN_NAME.test(target)
    ? `${encodeURIComponent(target)}/predict`
    : `-/predict?target=${encodeURIComponent(target)}`;
  return [
    `curl ${shellWord(`${url}/api/models/${encodeURIComponent(pipeline)}/${path}`)}`,
    ...(hasKey ? ['-H "x-functions-key: $FANFOLD_KEY"'] : []),
    `-d ${body.length > LONGEST_BODY ? '@rows.json' : shellWord(body)}`,
  ].join(' ');
}

interface ServeOptions extends CommonOptions {
  readonly port: number;
  readonly host: string;
  readonly table?: readonly string[];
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
  const address = storeAddress(options.store);
  const open = await openBackend(address);
  const tables = await checkGivenTables(await open(), options.table ?? []);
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

  // A Function app looks after the history in its own store.
  if ('directory' in address || tables.size > 0) void followTables(open, address, tables);

  await stopped;
  await stopServer(server);
  // The Azure SDK may still be retrying for a caller that has gone.
  process.exit(0);
}
