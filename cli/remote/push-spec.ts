import type { ListedFile } from '../../shared/api/files.js';
import type { ByteSource } from '../../shared/data/formats/types.js';
import { localSources } from '../../shared/data/sources/local-sources.js';
import { openSource } from '../../shared/data/sources/source-file.js';
import { parseSpec } from '../../shared/spec/parse-spec.js';
import { isPlainKey } from '../../shared/storage/store.js';
import { range } from '../../shared/support/collections.js';
import { mapConcurrently } from '../../shared/support/concurrency.js';
import { sha256 } from '../../shared/support/hash.js';
import { formatBytes } from '../../shared/support/numbers.js';
import type { WrittenSpec } from '../load-job.js';
import { inform } from '../views/terminal.js';
import type { AppClient } from './client.js';
import { uploadSetOf } from './upload-set.js';

const BLOCK_BYTES = 8 << 20;
const BLOCKS_AT_ONCE = 4;

export interface Pushed {
  readonly pipeline: string;
  readonly files: readonly { path: string; size: number; sent: boolean }[];
  /** With `sync`. */
  readonly deleted?: readonly string[];
  readonly dryRun?: boolean;
  readonly warnings: readonly string[];
}

interface PushOptions {
  /** Deletes the app's files that the spec does not choose here. */
  readonly sync?: boolean;
  readonly dryRun?: boolean;
  /** Called before anything changes. It throws to refuse. */
  readonly confirm?: (doomed: readonly string[]) => Promise<void>;
}

/** Leaves alone a file that the app already has, so that pushing again is not new data. */
async function pushFile(
  client: AppClient,
  pipeline: string,
  path: string,
  file: ByteSource,
  dryRun = false,
): Promise<boolean> {
  const query = { path };
  const eachBlock = <Result>(use: (bytes: Uint8Array) => Result | Promise<Result>) =>
    mapConcurrently(
      range(Math.ceil(file.size / BLOCK_BYTES)),
      async (index) => use(await file.read(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES)),
      BLOCKS_AT_ONCE,
    );
  const blocks = await eachBlock((bytes) => sha256(bytes));
  const there = await client.call<{ blocks: string[] | null }>('GET', ['pipelines', pipeline, 'blocks'], { query });
  if (JSON.stringify(there.blocks) === JSON.stringify(blocks) && file.size > 0) return false;
  if (dryRun) return true;

  inform(`Sending ${file.name} (${formatBytes(file.size)})`);
  await eachBlock((body) => client.call('POST', ['pipelines', pipeline, 'blocks'], { query, body }));
  // Joined by the hashes worked out here, so a block that was damaged on the way is not found.
  await client.call('PUT', ['pipelines', pipeline, 'files'], { query, body: { blocks } });
  return true;
}

export async function pushSpec(
  client: AppClient,
  { text, folder, data }: WrittenSpec,
  { sync, dryRun, confirm }: PushOptions = {},
): Promise<Pushed> {
  const spec = parseSpec(text);
  const at = ['pipelines', spec.name];
  const there = (await client.call<ListedFile[]>('GET', [...at, 'files'])).map(({ path }) => path);
  const set = await uploadSetOf({ spec, text, folder, data }, there, { sync });
  // A name that is not plain can be neither read by a run nor deleted by the app.
  const deleted = sync ? there.filter((path) => !set.files.has(path) && isPlainKey(path)) : undefined;
  if (deleted?.length && !dryRun) await confirm?.(deleted);
  const files = [];
  for (const [path, file] of set.files) {
    const sent = await pushFile(client, spec.name, path, openSource(localSources, file), dryRun);
    files.push({ path, size: file.size, sent });
  }
  const pushed = { pipeline: spec.name, files, deleted, warnings: set.warnings };
  if (dryRun) return { ...pushed, dryRun };
  // The spec follows its files, so that its triggers never see half of them.
  const saved = await client.call<{ warnings: string[] }>('PUT', at, { body: set.text });
  // Only now, so that a push which fails or is refused has deleted nothing.
  await mapConcurrently(deleted ?? [], (path) => client.call('DELETE', [...at, 'files'], { query: { path } }), 4);
  return { ...pushed, warnings: [...set.warnings, ...saved.warnings] };
}
