// Measures the Durable path on whichever `func` is on PATH, over Azurite: durable.js [FITS...]
import { BlobServiceClient } from '@azure/storage-blob';
import { QueueClient } from '@azure/storage-queue';
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startServer } from '../scripts/server-process.js';
import { appSettings } from './built.js';
import { fanfold, printHeading, printRow, scratchFolder } from './support.js';

const URL = 'http://127.0.0.1:7072';
const STORAGE = 'UseDevelopmentStorage=true';
const counts = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [100, 1_000, 5_000];

const folder = scratchFolder();
const probeFile = join(folder, 'probe.json');
for (const name of ['dist', 'node_modules']) symlinkSync(resolve(name), join(folder, name));
cpSync('host.json', join(folder, 'host.json'));
cpSync('bench/durable-probe.js', join(folder, 'probe.js'));
writeFileSync(join(folder, 'index.js'), "import './probe.js';\nimport './dist/functions/index.js';\n");
writeFileSync(join(folder, 'package.json'), JSON.stringify({ type: 'module', main: 'index.js' }));

/** @param {string} url */
async function answering(url) {
  for (let tries = 0; !(await fetch(url).catch(() => false)); tries++) {
    if (tries === 600) throw new Error(`${url} did not answer. Is func on PATH, and are the ports free?`);
    await sleep(200);
  }
}

/** @returns {Promise<Record<string, { calls: number, seconds: number } | undefined>>} */
const probed = () => sleep(1_200).then(() => JSON.parse(readFileSync(probeFile, 'utf8')));

let seed = 0;

/**
 * A spec of so many fits, on rows of its own so that nothing is reused. With 200 rows, the time is all overhead.
 * @param {number} fits
 */
function gridOf(fits, rows = 200) {
  const name = `grid-${++seed}`;
  fanfold('sample', 'taxi', '--rows', String(rows), '--seed', String(seed), '--out', join(folder, `${name}.tsv`));
  const steps = Array.from({ length: Math.ceil(fits / 2) }, (_, step) => step / fits);
  const model =
    rows > 200 ? { type: 'randomForest', minInfoGain: steps } : { type: 'linearRegression', regParam: steps };
  const spec = {
    name,
    source: { paths: `${name}.tsv` },
    features: { numeric: 'fare_amount' },
    split: { folds: 2 },
    targets: { tip_amount: { task: 'regression', models: { model } } },
  };
  writeFileSync(join(folder, `${name}.json`), JSON.stringify(spec));
  return { name, file: join(folder, `${name}.json`) };
}

/** @param {number} fits */
async function measure(fits) {
  const { file } = gridOf(fits);
  const before = await probed();
  const started = performance.now();
  const { work } = JSON.parse(fanfold('train', file, '--url', URL, '--json'));
  const seconds = (performance.now() - started) / 1000;
  const { orchestrationTrigger: replays = { calls: 0, seconds: 0 } } = await probed();
  const replaySeconds = replays.seconds - (before.orchestrationTrigger?.seconds ?? 0);
  return [
    fits,
    `${seconds.toFixed(0)} s`,
    `${((seconds / work.executions) * 1000).toFixed(0)} ms`,
    replays.calls - (before.orchestrationTrigger?.calls ?? 0),
    `${replaySeconds.toFixed(2)} s`,
    `${((replaySeconds / fits) * 1000).toFixed(2)} ms`,
  ];
}

/**
 * @param {string} path
 * @returns {Promise<{ runId: string, status: string, progress?: { fits: { done: number } }, work: import('../shared/runs/result.js').Work }>}
 */
const api = async (path, method = 'GET') =>
  /** @type {never} */ ((await fetch(`${URL}/api/${path}`, { method })).json());

/** @param {() => Promise<unknown>} holds */
async function secondsUntil(holds) {
  const started = performance.now();
  while (!(await holds())) await sleep(100);
  return (performance.now() - started) / 1000;
}

/** Pushes a grid, and returns what starts it. @param {{ name: string, file: string }} grid */
function pushed({ name, file }) {
  fanfold('push', file, '--url', URL);
  return async () => (await api(`pipelines/${name}/runs`, 'POST')).runId;
}

/** @param {string} runId */
const succeeds = (runId) =>
  secondsUntil(async () => {
    const { status } = await api(`runs/${runId}`);
    if (/failed|cancelled/.test(status)) throw new Error(`Run ${runId} ${status}.`);
    return status === 'succeeded';
  });

/** From the event of a file's upload to its summary. @param {string} pipeline */
async function scoreFile(pipeline) {
  const account = BlobServiceClient.fromConnectionString(STORAGE);
  const [name, rows] = [`new-${++seed}.csv`, `fare_amount\n${seed}\n`];
  await account.getContainerClient('to-score').createIfNotExists();
  await account.getContainerClient('to-score').uploadBlockBlob(`${pipeline}/${name}`, rows, rows.length);
  const subject = `/blobServices/default/containers/to-score/blobs/${pipeline}/${name}`;
  const event = JSON.stringify({ eventType: 'Microsoft.Storage.BlobCreated', subject });
  const queue = new QueueClient(STORAGE, appSettings.UPLOAD_QUEUE);
  await queue.createIfNotExists();
  await queue.sendMessage(Buffer.from(event).toString('base64'));
  const summary = account.getContainerClient('scored').getBlobClient(`${pipeline}/tip_amount/${name}.summary.json`);
  return secondsUntil(() => summary.exists());
}

/** A small run and a scoring, alone and then behind 3,000 fits on so many rows. @param {number} rows */
async function measureBehind(rows) {
  const served = gridOf(2);
  const [startAlone, startBehind, startLarge] = [served, gridOf(2), gridOf(3_000, rows)].map(pushed);
  const alone = [await succeeds(await startAlone()), await scoreFile(served.name)];
  const large = await startLarge();
  await secondsUntil(async () => ((await api(`runs/${large}`)).progress?.fits.done ?? 0) >= 100);
  const behind = [await succeeds(await startBehind()), await scoreFile(served.name)];
  if ((await api(`runs/${large}`)).status !== 'running') throw new Error('The large run ended too soon.');
  await succeeds(large);
  const { seconds, billedSeconds = NaN } = (await api(`runs/${large}`)).work;
  const pairs = alone.map((time, at) => `${time.toFixed(1)} s, ${behind[at].toFixed(1)} s`);
  return [`${(seconds / 3).toFixed(0)} ms`, ...pairs, `${billedSeconds.toFixed(0)} s`];
}

const azurite = [
  'node_modules/azurite/dist/src/azurite.js',
  '--location',
  scratchFolder(),
  '--silent',
  '--disableTelemetry',
  '--skipApiVersionCheck',
];
const servers = [startServer(process.execPath, azurite, { stdio: 'ignore' })];
try {
  await answering('http://127.0.0.1:10002');
  const settings = {
    AzureWebJobsStorage: STORAGE,
    FANFOLD_STORAGE: '',
    FANFOLD_STORAGE__blobServiceUri: '',
    FANFOLD_UPLOAD_TRIGGER: 'queue',
    FANFOLD_MAX_FITS: '100000',
  };
  const env = { ...process.env, ...settings, FUNCTIONS_WORKER_RUNTIME: 'node', PROBE_FILE: probeFile };
  servers.unshift(startServer('func', ['start', '--port', '7072'], { cwd: folder, env, stdio: 'ignore' }));
  await answering(`${URL}/api/pipelines`);
  // Once unreported, to start the workers.
  await measure(2);
  printHeading('Fits', 'Wall time', 'Per activity', 'Replays', 'Time in replays', 'Replay time per fit');
  for (const fits of counts) printRow(...(await measure(fits)));
  console.log();
  printHeading('Each of 3,000 fits', 'A small run: alone, behind them', 'A scoring: alone, behind them', 'Billed');
  for (const rows of [200, 20_000]) printRow(...(await measureBehind(rows)));
} finally {
  for (const server of servers) await server.stop();
}
