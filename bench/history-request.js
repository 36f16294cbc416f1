// Prints what a prediction with 30 lookups takes through `fanfold serve`, as JSON. One key holds a million events.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fanfold, MAIN, scratchFolder } from './support.js';

const [BUSY_EVENTS, OTHER_EVENTS, OTHER_KEYS, ROWS, CALLS] = [1_000_000, 250_000, 50_000, 2_000, 500];
const SECONDS = 365 * 86_400;

const folder = scratchFolder();
const [spec, store] = [join(folder, 'spec.yaml'), join(folder, 'store')];
/** @param {number} share */
const timeAt = (share) => new Date(Date.UTC(2024, 0) + 1000 * Math.floor(share * SECONDS)).toISOString();
/** @type {(name: string, header: string, count: number, lineAt: (at: number) => unknown[]) => void} */
const write = (name, header, count, lineAt) =>
  writeFileSync(
    join(folder, name),
    [header, ...Array.from({ length: count }, (_, at) => lineAt(at).join())].join('\n'),
  );

write('events.csv', 'user,at,amount,page', BUSY_EVENTS + OTHER_EVENTS, (at) => [
  at % 5 ? 'busy' : `u${(at / 5) % OTHER_KEYS}`,
  timeAt(at / (BUSY_EVENTS + OTHER_EVENTS)),
  ((at * 7919) % 10_007) / 100,
  `p${(at * 31) % 200_003}`,
]);
write('rows.csv', 'user,at,y', ROWS, (at) => [at % 2 ? 'busy' : `u${at}`, timeAt(at / ROWS), (at % 2) + (at % 7)]);
const lookups = ['', ", '30 days'", ", '1 hour'"].flatMap((span) => [
  ...['sum', 'avg', 'min', 'max', 'stddev'].map((kind) => `${kind}(e.amount${span})`),
  `count(e${span})`,
  `count(DISTINCT e.page${span})`,
  `count(e${span}) FILTER (WHERE e.amount > 50)`,
  `avg(ln(1 + e.amount)${span})`,
  `length(last(e.page${span}))`,
]);
const derive = Object.fromEntries(lookups.map((expression, at) => [`f${at}`, expression]));
writeFileSync(
  spec,
  JSON.stringify({
    name: 'history',
    source: { paths: ['rows.csv'] },
    split: { time: 'at', folds: 0 },
    tables: { e: { paths: ['events.csv'], by: 'user', time: 'at' } },
    derive,
    features: { numeric: Object.keys(derive) },
    targets: { y: { task: 'regression', models: { b: { type: 'histogramBoosting', maxIter: 100 } } } },
  }),
);
fanfold('train', spec, '--store', store, '--workers', '1');

const server = spawn(process.execPath, [MAIN, 'serve', '--port', '0', '--store', store, '--json'], {
  env: { ...process.env, FANFOLD_KEY: '' },
});
try {
  const [url] = /http:[\d/.:]+/.exec(String(await once(server.stdout, 'data'))) ?? [];
  /** @type {(user: string, share: number) => Promise<number>} */
  const time = async (user, share) => {
    const started = performance.now();
    const body = JSON.stringify({ version: 1, rows: [{ user, at: timeAt(share) }] });
    const [response] = await once(
      request(`${url}/api/models/history/y/predict`, { method: 'POST' }).end(body),
      'response',
    );
    const answer = JSON.stringify(await json(response));
    if (!/"prediction":-?\d/.test(answer)) throw new Error(answer);
    return performance.now() - started;
  };
  /** @param {(call: number) => string} userAt */
  const timeCalls = async (userAt) => {
    const times = [];
    for (let call = 0; call <= CALLS; call++) times.push(await time(userAt(call), 0.999 - call / (10 * CALLS)));
    const [firstMs, ...warm] = times;
    warm.sort((a, b) => a - b);
    return { firstMs, medianMs: warm[CALLS / 2], p95Ms: warm[0.95 * CALLS] };
  };
  console.log(JSON.stringify({ ordinary: await timeCalls((call) => `u${call}`), busy: await timeCalls(() => 'busy') }));
} finally {
  server.kill();
}
