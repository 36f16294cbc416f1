import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { BlobServiceClient } from '@azure/storage-blob';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { storedFileFinder } from '../../../shared/data/sources/stored-files.js';
import { failureOf } from '../../../shared/pipeline/engine/failures.js';
import { BlobStore } from '../../../shared/storage/blob-store.js';
import { incomingPlace, openContainers } from '../../../shared/storage/open-store.js';
import { range } from '../../../shared/support/collections.js';
import { ConflictError, messageOf } from '../../../shared/support/errors.js';
import { sha256 } from '../../../shared/support/hash.js';
import { startAzurite } from '../../support/azurite.js';

const bytes = (text) => Buffer.from(text);
const accountOf = ({ connectionString }) => BlobServiceClient.fromConnectionString(connectionString);

let azurite;
beforeAll(async () => void (azurite = await startAzurite()));
afterAll(() => azurite.stop());
afterEach(() => vi.unstubAllEnvs());

async function newContainer() {
  const { containerClient: container } = await accountOf(azurite).createContainer(randomUUID());
  return { container, store: new BlobStore(container) };
}

/** A store whose requests go to `handle`, which may pass them on to Azurite. */
async function storeBehind(handle) {
  const [, origin] = /BlobEndpoint=(http:\/\/[^/]+)/.exec(azurite.connectionString);
  const server = createServer((request, response) => {
    const { method, headers, url } = request;
    const pass = () => new Promise((resolve) => request.pipe(forward(origin + url, { method, headers }, resolve)));
    handle(request, response, pass);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const connection = azurite.connectionString.replace(origin, `http://127.0.0.1:${server.address().port}`);
  const account = BlobServiceClient.fromConnectionString(connection, { retryOptions: { retryDelayInMs: 1 } });
  const { container } = await newContainer();
  return new BlobStore(account.getContainerClient(container.containerName), { createsContainer: false });
}

describe('a conditional write', () => {
  it('has won when it landed and its answer was lost', async () => {
    const answers = [];
    const store = await storeBehind(async ({ method }, response, pass) => {
      const answer = await pass();
      if (method === 'PUT') answers.push(answer.statusCode);
      if (answer.statusCode !== 201) return answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      answer.resume();
      response.writeHead(500).end();
    });
    expect(await store.create('a', bytes('1'))).toBe(true);
    expect(await store.replace('a', bytes('2'), (await store.stat('a')).version)).toBe(true);
    expect(await store.create('a', bytes('2'))).toBe(false);
    expect(answers).toEqual([201, 409, 201, 412, 409]);
  });

  it('has one winner among racers with the same bytes', async () => {
    const { store } = await newContainer();
    const won = await Promise.all(range(6).map(() => store.create('a', bytes('same'))));
    expect(won.filter(Boolean)).toHaveLength(1);
  });
});

describe("a Data Lake's folders", () => {
  it('are not files, though empty files are', async () => {
    const { container, store } = await newContainer();
    await container.uploadBlockBlob('p/data', '', 0, { metadata: { hdi_isfolder: 'true' } });
    await container.uploadBlockBlob('p/more', '', 0, { metadata: { Hdi_isfolder: 'True' } });
    await store.write('p/data/a.csv', bytes('x'));
    await store.write('p/empty.csv', bytes(''));
    expect((await store.list('p/')).map(({ key }) => key)).toEqual(['p/data/a.csv', 'p/empty.csv']);
    for (const key of ['p/data', 'p/more'])
      expect([await store.stat(key), await store.read(key)]).toEqual([undefined, undefined]);
  });
});

describe("another tool's unfinished upload", () => {
  it('is named as the reason for a refusal, with a remedy that works', async () => {
    const { container, store } = await newContainer();
    await store.write('p/a.csv', bytes('old'));
    await container.getBlockBlobClient('p/a.csv').stageBlock(btoa('0001'), 'x', 1);
    const stage = () => store.stageBlock('p/a.csv', sha256('new'), bytes('new'));
    const error = await stage().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConflictError);
    expect(error.message).toMatch(/^p\/a.csv holds blocks from another tool.*delete the blob/);
    await store.delete('p/a.csv');
    await stage();
    expect(await store.joinBlocks('p/a.csv', [sha256('new')])).toBe(true);
  });
});

describe('a missing role', () => {
  const refusing = () =>
    storeBehind((_, response) =>
      response.writeHead(403, { 'x-ms-error-code': 'AuthorizationPermissionMismatch' }).end(),
    );

  it('is lasting, and named, even in a reply with no body', async () => {
    const error = await (await refusing()).stat('a').catch((thrown) => thrown);
    expect(failureOf(error)).toEqual({ kind: 'fatal', message: expect.stringContaining('Blob Data Contributor') });
    expect(messageOf(error)).not.toBe('');
  });

  it('is explained to whoever sends a file', async () => {
    const store = await refusing();
    await expect(store.stageBlock('p/a', sha256('x'), bytes('x'))).rejects.toThrow(/may not write p\/a.*Contributor/);
    await expect(store.joinBlocks('p/a', [])).rejects.toThrow(ConflictError);
  });
});

describe('incoming in another account', () => {
  it('is read from there, and never created, while the rest stay at home', async () => {
    const lake = await startAzurite();
    onTestFinished(() => lake.stop());
    vi.stubEnv('FANFOLD_STORAGE', azurite.connectionString);
    vi.stubEnv('FANFOLD_INCOMING', lake.connectionString);
    vi.stubEnv('FANFOLD_INCOMING_CONTAINER', 'raw');
    const { incoming, toScore } = await openContainers();
    const error = await incoming.write('p/a.csv', bytes('x')).catch((thrown) => thrown);
    expect(failureOf(error)).toEqual({ kind: 'fatal', message: expect.stringContaining('container is missing') });

    const { containerClient: raw } = await accountOf(lake).createContainer('raw');
    await raw.uploadBlockBlob('p/a.csv', 'x,y', 3);
    expect(await incoming.list('p/')).toMatchObject([{ key: 'p/a.csv', size: 3 }]);
    await toScore.write('p/b.csv', bytes('x'));
    expect(await accountOf(azurite).getContainerClient('to-score').getBlobClient('p/b.csv').exists()).toBe(true);
  });

  it.each(['to-score', 'fanfold', 'raw/sales', 'Raw', 'ab'])('cannot be called %s', (name) => {
    expect(() => incomingPlace({ FANFOLD_INCOMING_CONTAINER: name })).toThrow('FANFOLD_INCOMING_CONTAINER');
  });
});

describe('a blob that others have handled', () => {
  async function written() {
    const { container, store } = await newContainer();
    await store.write('p/a.csv', bytes('x'));
    return { container, store, blob: container.getBlobClient('p/a.csv') };
  }

  it('is deleted with its snapshots', async () => {
    const { store, blob } = await written();
    await blob.createSnapshot();
    await store.delete('p/a.csv');
    expect(await store.list('p/')).toEqual([]);
  });

  it('is bad input, by name, once it is archived', async () => {
    const { store, blob } = await written();
    await blob.setAccessTier('Archive');
    expect(await store.read('p/a.csv').catch(failureOf)).toEqual({
      kind: 'input',
      message: expect.stringContaining('p/a.csv is in the archive tier'),
    });
  });

  it('has lost no race when it is leased', async () => {
    const { store, blob } = await written();
    await blob.getBlobLeaseClient().acquireLease(-1);
    const { version } = await store.stat('p/a.csv');
    expect(await store.replace('p/a.csv', bytes('y'), version).catch(failureOf)).toMatchObject({
      message: expect.stringContaining('lease'),
    });
  });

  it("is no loose file beside a Data Lake's empty Delta log", async () => {
    const { container, store } = await newContainer();
    await store.write('p/t/part-0.parquet', bytes('x'));
    for (const folder of ['p/t', 'p/t/_delta_log'])
      await container.getBlockBlobClient(folder).upload('', 0, { metadata: { hdi_isfolder: 'true' } });
    const find = storedFileFinder('incoming', 'p/', await store.list('p/'), store);
    for (const path of ['t', '.', '**/*.parquet']) await expect(find(path)).rejects.toThrow(/Delta table/);
  });
});
