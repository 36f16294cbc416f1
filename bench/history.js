// node bench/history.js [--rows N] [--flights FOLDER] [flights] [large]
// flights: from files to every row's features, beside DuckDB, each on one thread.
// large: trains on N rows against N events, a third of them with one key. One worker's peak is the largest activity's.
import { DuckDBInstance } from '@duckdb/node-api';
import { existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { MAIN, printHeading, printRow, PYTHON, run, scratchFolder } from './support.js';

const REPEATS = 3;
const { values, positionals } = parseArgs({
  options: {
    rows: { type: 'string', default: '20000000' },
    flights: { type: 'string', default: '../shared/data/related/flights' },
  },
  allowPositionals: true,
});
/** @param {string} name */
const isChosen = (name) => positionals.length === 0 || positionals.includes(name);
const database = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

/** @type {(file: string, count: number, columns: string) => Promise<unknown>} */
const generate = (file, count, columns) =>
  database.run(`COPY (SELECT ${columns} FROM range(${count}) r(i)) TO '${file}'`);
/** A whole number below `count`, the same in every run. @type {(count: number, salt: number) => string} */
const below = (count, salt) => `(hash(hash(i) // 2 + ${salt}) % ${count})::BIGINT`;
/** @param {string} minutes */
const after = (minutes) => `TIMESTAMP '2013-01-01' + to_minutes(${minutes})`;

/** The folder of nycflights13, or of generated rows of its shape. */
async function flightsFolder() {
  const real = resolve(values.flights);
  if (existsSync(real)) return { folder: real, label: 'nycflights13' };
  const folder = scratchFolder();
  const [minute, delay] = ['i * 8 // 5', `${below(40, 1)} * ${below(5, 2)} - 10`];
  await generate(
    join(folder, 'flights.csv.gz'),
    328_000,
    `${after(minute)} scheduled_at, 'C' || ${below(16, 3)} carrier, 'N' || ${below(4000, 4)} tailnum, 'O' || ${below(3, 5)} origin,
     'D' || ${below(100, 6)} dest, ${below(3000, 7)} distance, ${after(`${minute} + ${delay}`)} departed_at, ${delay} dep_delay`,
  );
  await generate(join(folder, 'planes.csv.gz'), 3300, `'N' || i tailnum, 1980 + i % 33 "year", ${below(300, 1)} seats`);
  await generate(join(folder, 'airports.csv.gz'), 1400, `'D' || i faa, ${below(90, 1)} lat, ${below(180, 2)} lon`);
  await generate(
    join(folder, 'weather.csv.gz'),
    26_280,
    `'O' || i % 3 origin, ${after('i // 3 * 60')} observed_at, ${below(90, 1)} "temp", ${below(30, 2)} wind_speed, ${below(9, 3)} / 10 precip, ${below(11, 4)} visib`,
  );
  return { folder, label: 'generated' };
}

const COLUMNS = ['plane.year', 'plane.seats', 'airport.lat', 'airport.lon'].concat(
  ['temp', 'wind_speed', 'precip', 'visib'].map((name) => `weather.${name}`),
);
const SPANS = {
  origin: ['1 hour', '3 hours', '1 day'],
  carrier: ['3 hours', '1 day', '7 days'],
  tailnum: ['1 day', '7 days', '30 days'],
};
const WINDOWS = Object.entries(SPANS).flatMap(([key, spans]) =>
  spans.flatMap((span) => ['count', 'avg', 'max'].map((kind) => ({ key, span, kind }))),
);

/** @type {(folder: string, spec: object, lookups: string[], label: string) => string} */
function writeSpec(folder, spec, lookups, label) {
  const derive = Object.fromEntries(lookups.map((lookup, at) => [`f${at}`, lookup]));
  const targets = { y: { task: 'regression', label, models: { linear: { type: 'linearRegression' } } } };
  const file = join(folder, 'spec.json');
  writeFileSync(
    file,
    JSON.stringify({ name: 'history', derive, features: { numeric: Object.keys(derive) }, targets, ...spec }),
  );
  return file;
}

/** Rows and events share one sort for each key, and the frames slide over it. @param {(name: string) => string} pathOf */
async function inDuckDb(pathOf) {
  const [started, used] = [performance.now(), process.cpuUsage()];
  const windowsBy = Object.keys(SPANS).map((key) => {
    const features = WINDOWS.flatMap(({ key: own, span, kind }, at) =>
      own === key
        ? `${kind}(x) OVER (PARTITION BY k ORDER BY t RANGE BETWEEN INTERVAL '${span}' - INTERVAL 1 SECOND PRECEDING AND CURRENT ROW) w${at}`
        : [],
    );
    return `LEFT JOIN (SELECT id, ${features.join()} FROM (
      SELECT rowid id, ${key} k, scheduled_at - INTERVAL 2 HOURS t, NULL x FROM flights
      UNION ALL SELECT NULL, ${key}, departed_at, dep_delay FROM flights) WHERE k IS NOT NULL QUALIFY id IS NOT NULL) by_${key} ON by_${key}.id = f.rowid`;
  });
  await database.run(`CREATE OR REPLACE TABLE flights AS FROM '${pathOf('flights')}';
    CREATE OR REPLACE TABLE features AS SELECT ${[...COLUMNS, ...WINDOWS.map((_, at) => `w${at}`)].join()} FROM flights f
    LEFT JOIN '${pathOf('planes')}' plane ON plane.tailnum = f.tailnum LEFT JOIN '${pathOf('airports')}' airport ON faa = dest
    ASOF LEFT JOIN '${pathOf('weather')}' weather ON weather.origin = f.origin AND observed_at <= scheduled_at - INTERVAL 2 HOURS
    ${windowsBy.join(' ')}`);
  const { user, system } = process.cpuUsage(used);
  const times = { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 };
  const [sums] = (await database.runAndReadAll('SELECT sum(COLUMNS(*))::DOUBLE FROM features')).getRows();
  return { ...times, sums: sums.map(Number) };
}

if (isChosen('flights')) {
  const { folder, label } = await flightsFolder();
  /** @param {string} name */
  const pathOf = (name) => join(folder, `${name}.csv.gz`);
  const departures = { paths: pathOf('flights'), time: 'departed_at', delay: '2 hours' };
  const tables = {
    plane: { paths: pathOf('planes'), by: 'tailnum' },
    airport: { paths: pathOf('airports'), by: { dest: 'faa' } },
    weather: { paths: pathOf('weather'), by: 'origin', time: 'observed_at', delay: '2 hours' },
    ...Object.fromEntries(Object.keys(SPANS).map((by) => [`by_${by}`, { ...departures, by }])),
  };
  const spec = writeSpec(
    scratchFolder(),
    { source: { paths: pathOf('flights') }, split: { time: 'scheduled_at' }, tables },
    [...COLUMNS, ...WINDOWS.map(({ key, span, kind }) => `${kind}(by_${key}.dep_delay, '${span}')`)],
    'dep_delay',
  );
  /** @type {{ seconds: number, cpuSeconds: number, sums: number[] }[][]} */
  const [ours, theirs] = [[], []];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    ours.push(JSON.parse(run(process.execPath, ['bench/history-worker.js', spec, scratchFolder()])));
    theirs.push(await inDuckDb(pathOf));
  }
  if (process.env.FANFOLD_DEBUG) console.error(ours[0], theirs[0]);
  const differences = theirs[0].sums.map((sum, at) => Math.abs(ours[0].sums[at] / sum - 1));
  console.log(
    `Flights (${label}), ${differences.length} features, whose sums differ by at most ${Math.max(...differences).toExponential(0)}\n`,
  );
  printHeading('Best of three', 'Fanfold', 'DuckDB', "Over DuckDB's");
  for (const key of /** @type {const} */ (['seconds', 'cpuSeconds'])) {
    const [own, peer] = [ours, theirs].map((runs) => Math.min(...runs.map((times) => times[key])));
    printRow(
      key === 'seconds' ? 'Seconds' : 'Processor seconds',
      ...[own, peer, own / peer].map((figure) => figure.toFixed(2)),
    );
  }
}

if (isChosen('large')) {
  const [folder, count] = [scratchFolder(), Number(values.rows)];
  /** @param {number} salt */
  const columns = (salt) =>
    `'k' || if(i % 3 = 0, 0, ${below(Math.ceil(count / 20), salt)}) account, TIMESTAMP '2013-01-01' + to_seconds(${below(31_536_000, salt + 1)}) "at", ${below(10_000, salt + 2)} / 100 amount`;
  await generate(join(folder, 'rows.csv'), count, columns(10));
  await generate(join(folder, 'events.csv'), count, columns(20));
  const tables = { events: { paths: 'events.csv', by: 'account', time: 'at', delay: '1 hour' } };
  const lookups = ['events.amount', 'time_since(events)', 'count(events)'].concat(
    ['avg(', 'max(', 'stddev(', 'count(DISTINCT '].map((call) => `${call}events.amount, '30 days')`),
  );
  const spec = writeSpec(
    folder,
    { source: { paths: 'rows.csv' }, split: { time: 'at', folds: 0 }, tables },
    lookups,
    'amount',
  );
  const train = [MAIN, 'train', spec, '--store', join(folder, 'store'), '--workers', '1', '--json'];
  const { seconds, cpuSeconds, peakMb } = JSON.parse(
    run(PYTHON, ['bench/peers/measure.py', process.execPath, ...train], { FANFOLD_MEMORY_MB: '2048' }),
  );
  console.log(
    `\n${count} rows against as many events: ${Math.round(seconds)} s, ${Math.round(cpuSeconds)} processor seconds, peak ${Math.round(peakMb)} MB`,
  );
}
