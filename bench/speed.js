// Runs Fanfold and its peers side by side on generated files. Name cases to run only those.
import { deepStrictEqual } from 'node:assert';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { fanfold, MAIN, printHeading, printRow, PYTHON, requirePeers, run, scratchFolder } from './support.js';

/** @typedef {{ seconds: number, peakMb: number, scores?: number[], rows?: unknown[][],  rowsPerSecond?: number, microsecondsPerRow?: number, microsecondsToExplain?: number, work?: import('../shared/runs/result.js').Work }} Figures */

const SPEC = 'bench/walkthrough.yaml';
const ONE_THREAD = { OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };
const folder = scratchFolder();

/**
 * @param {number} rows
 * @param {'taxi' | 'food'} kind
 */
function sample(rows, kind = 'taxi') {
  const file = join(folder, `${kind}-${rows}.${kind === 'taxi' ? 'tsv' : 'csv'}`);
  if (!existsSync(file)) fanfold('sample', kind, '--rows', String(rows), '--out', file);
  return file;
}

/**
 * A command's wall time and peak memory, unless its output gives a time of its own.
 * @param {string[]} command
 * @param {(output: string) => Partial<Figures>} read
 * @returns {Figures}
 */
function measure(command, read = JSON.parse) {
  const { output, ...figures } = JSON.parse(run(PYTHON, ['bench/peers/measure.py', ...command], ONE_THREAD));
  return { ...figures, ...read(output) };
}

/**
 * The median run of each. They take turns, so that a drift in the machine's speed falls on all alike.
 * @param {number} times
 * @param {(() => Figures)[]} rivals
 */
function medians(times, ...rivals) {
  const rounds = Array.from({ length: times }, () => rivals.map((once) => once()));
  return rivals.map((_, at) => rounds.map((round) => round[at]).sort((a, b) => a.seconds - b.seconds)[times >> 1]);
}

/**
 * @param {number} times
 * @param {() => Figures} once
 */
const median = (times, once) => medians(times, once)[0];

/** @param {string[]} args */
const node = (...args) => measure([process.execPath, ...args]);
/** @param {string[]} args */
const peer = (...args) => measure([PYTHON, 'bench/peers/speed.py', ...args]);
/** @param {string[]} args */
const command = (...args) => measure([process.execPath, MAIN, ...args], () => ({}));

/**
 * @param {string} spec
 * @param {string} file
 */
function train(spec, file, store = scratchFolder()) {
  return measure(
    [process.execPath, MAIN, 'train', spec, '--data', file, '--store', store, '--workers', '2', '--json'],
    (output) => {
      /** @type {import('../shared/runs/result.js').RunResult} */
      const { targets, work } = JSON.parse(output);
      const scores = Object.values(targets).map(({ models, best, metric }) => Number(models[best].test?.[metric]));
      return { scores, work };
    },
  );
}

/** @param {string} directory */
function bytesIn(directory) {
  const entries = readdirSync(directory, { recursive: true, encoding: 'utf8' }).map((name) =>
    statSync(join(directory, name)),
  );
  return entries.reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0);
}

/** @param {object} models */
function specWith(models) {
  const file = join(scratchFolder(), 'spec.yaml');
  const spec = parse(readFileSync(SPEC, 'utf8'), { merge: true });
  writeFileSync(
    file,
    stringify({ ...spec, split: { folds: 0 }, targets: { tip_amount: { task: 'regression', models } } }),
  );
  return file;
}

/**
 * @param {string} work
 * @param {Figures} ours
 * @param {Figures} [theirs]
 */
function report(work, ours, theirs) {
  /** @param {Figures} [figures] */
  const cells = (figures) =>
    figures
      ? [
          `${figures.seconds.toPrecision(3)} s`,
          `${Math.round(figures.peakMb)} MB`,
          figures.scores?.map((score) => score.toFixed(4)).join(', ') ?? '',
        ]
      : ['', '', ''];
  printRow(work, ...cells(ours), ...cells(theirs), theirs ? `${(theirs.seconds / ours.seconds).toFixed(1)}×` : '');
}

/**
 * @param {string} work
 * @param {string} name
 * @param {string} file
 */
function compareFits(work, name, file) {
  const [ours, theirs] = medians(
    5,
    () => node('bench/fits.js', name, file),
    () => peer(name, file),
  );
  report(work, ours, theirs);
}

const BOOSTED = { type: 'histogramBoosting', maxIter: 100, maxDepth: 6, maxLeaves: 64, earlyStopping: false };

const GROUP_BY =
  'SELECT payment_type, passenger_count, count(*), avg(tip_amount), sum(fare_amount) FROM data GROUP BY 1, 2 ORDER BY 1, 2';

const ORDERS = 1_000_000;
const CUSTOMERS = 50_000;

/** @type {(name: string, header: string, count: number, cellsOf: (row: number) => unknown[]) => string} */
function generated(name, header, count, cellsOf) {
  const file = join(folder, `${name}.csv`);
  if (!existsSync(file))
    writeFileSync(file, `${header}\n${Array.from({ length: count }, (_, row) => cellsOf(row).join()).join('\n')}\n`);
  return file;
}

const orders = () =>
  generated('orders', 'id,customer,minute,amount', ORDERS, (row) => [
    row,
    (row * 7919) % CUSTOMERS,
    (row * 104_729) % 525_601,
    ((row * 31) % 9973) / 100,
  ]);

/** @type {(key: string, count: number) => string} */
const regions = (key, count) =>
  generated(key, `${key},region`, count, (row) => [(row * 7919) % count, `region ${row % 7}`]);

/** @type {(work: string, sql: string, file: string, other?: string) => void} */
function compareQuery(work, sql, file, other) {
  const tables = other ? [`other=${other}`] : [];
  const [ours, theirs] = medians(
    3,
    () =>
      measure(
        [process.execPath, MAIN, 'query', sql, file, '--json', ...tables.flatMap((table) => ['--table', table])],
        (output) => ({
          rows: JSON.parse(output).map(Object.values),
        }),
      ),
    () => node('bench/peers/duckdb-query.js', sql, file, ...tables),
  );
  // Sums differ in their last digits, and DuckDB gives a count as text.
  const [answer, expected] = [ours, theirs].map(({ rows = [] }) =>
    rows.map((row) => row.map((cell) => (Number.isNaN(Number(cell)) ? cell : Number(cell).toPrecision(8)))),
  );
  deepStrictEqual(answer, expected);
  report(`\`query\`, ${work}, against DuckDB`, ours, theirs);
}

/** @type {Record<string, () => void>} */
const CASES = {
  walkthrough() {
    const file = sample(170_000);
    const [ours, theirs] = medians(
      3,
      () => train(SPEC, file),
      () => peer('walkthrough', file),
    );
    report('Walkthrough, 170,000 rows', ours, theirs);
    const { billedSeconds = NaN, seconds = NaN, executions } = ours.work ?? {};
    const [billed, worked] = [billedSeconds, seconds].map((time) => `${time.toPrecision(3)} s`);
    printRow(
      `… billed for ${executions} activities, against their work`,
      billed,
      '',
      '',
      worked,
      '',
      '',
      `${(billedSeconds / seconds).toFixed(1)}×`,
    );
  },
  larger() {
    const [file, store] = [sample(1_700_000), scratchFolder()];
    report('Walkthrough, 1.7 million rows', train(SPEC, file, store));
    const [stored, read] = [bytesIn(store), statSync(file).size];
    const size = `${Math.round(stored / 1e6)} MB, ${(stored / read).toFixed(2)}× the file`;
    printRow('The store after it', size, '', '', '', '', '', '');
  },
  boosting() {
    const { LIGHTGBM } = process.env;
    if (!LIGHTGBM)
      printRow('LightGBM is left out: set LIGHTGBM to the path of lib_lightgbm.so', '', '', '', '', '', '', '');
    for (const [size, rows, times] of /** @type {const} */ ([
      ['170,000', 170_000, 9],
      ['1.7 million', 1_700_000, 3],
    ])) {
      const file = sample(rows);
      const [ours, xgboost, lightgbm] = medians(
        times,
        () => node('bench/fits.js', 'boosting', file),
        () => peer('boosting', file),
        ...(LIGHTGBM ? [() => measure([PYTHON, '-B', 'bench/peers/lightgbm_fit.py', file])] : []),
      );
      report(`Boosting, ${size} rows, against XGBoost`, ours, xgboost);
      if (LIGHTGBM) report('… against LightGBM', ours, lightgbm);
    }
  },
  forest: () => compareFits('Forest, 170,000 rows', 'forest', sample(170_000)),
  logistic() {
    compareFits('Logistic, 170,000 dense rows', 'logistic', sample(170_000));
    compareFits('Logistic, 50,000 texts', 'text', sample(50_000, 'food'));
  },
  ingest() {
    for (const [size, rows, times] of /** @type {const} */ ([
      ['170,000', 170_000, 9],
      ['1.7 million', 1_700_000, 3],
    ])) {
      const [reading, whole, theirs] = medians(
        times,
        () => node('bench/ingest.js', sample(rows), scratchFolder(), 'only reading'),
        () => node('bench/ingest.js', sample(rows), scratchFolder()),
        () => node('bench/peers/duckdb-ingest.js', sample(rows)),
      );
      report(`Ingest, ${size} rows, against DuckDB`, reading, theirs);
      report('… with filtering, hashing and summarising', whole, theirs);
    }
  },
  scoring() {
    const [file, store] = [sample(170_000), scratchFolder()];
    train(specWith({ BOOSTED }), file, store);
    const {
      rowsPerSecond = NaN,
      microsecondsPerRow = NaN,
      microsecondsToExplain = NaN,
    } = node('bench/scoring.js', 'walkthrough/tip_amount', store, file);
    printRow(
      'Scoring raw columns',
      `${Math.round(rowsPerSecond / 1000)},000 rows/s`,
      '',
      '',
      `${Math.round((peer('boosting', file).rowsPerSecond ?? NaN) / 1000)},000 rows/s`,
      '',
      '',
      '',
    );
    printRow('Scoring one raw row', `${microsecondsPerRow.toFixed(1)} µs`, '', '', '', '', '', '');
    printRow('Explaining a row', `${Math.round(microsecondsToExplain)} µs`, '', '', '', '', '', '');
    for (const [key, { medianMs }] of Object.entries(JSON.parse(run(process.execPath, ['bench/history-request.js']))))
      printRow(`A request with 30 lookups, ${key} key`, `${medianMs.toFixed(1)} ms`, '', '', '', '', '', '');
    report(
      '`score`, 170,000 rows, CSV to CSV',
      median(3, () =>
        command('score', 'walkthrough/tip_amount', file, '--store', store, '--out', join(folder, 'scored.csv')),
      ),
    );
  },
  score() {
    const [file, store] = [sample(1_700_000), scratchFolder()];
    train(specWith({ BOOSTED }), sample(170_000), store);
    const [ours, theirs] = medians(
      3,
      () => command('score', 'walkthrough/tip_amount', file, '--store', store, '--out', join(folder, 'scored.csv')),
      () => peer('rewrite', file),
    );
    report("`score`, 1.7 million rows, against pandas' read and write", ours, theirs);
    printRow('… its pace', `${Math.round(1700 / ours.seconds)},000 rows/s`, '', '', '', '', '', '');
  },
  query() {
    compareQuery('a GROUP BY on 1.7 million rows', GROUP_BY, sample(1_700_000));
  },
  join() {
    const sql = 'SELECT region, count(*), sum(amount) FROM data JOIN other USING (%) GROUP BY 1 ORDER BY 1';
    compareQuery(
      'a million rows joined to 50,000',
      sql.replace('%', 'customer'),
      orders(),
      regions('customer', CUSTOMERS),
    );
    compareQuery('a million rows joined to a million', sql.replace('%', 'id'), orders(), regions('id', ORDERS));
  },
  window() {
    const window = 'PARTITION BY customer ORDER BY minute, id';
    const columns = `rank() OVER (${window}) AS place, avg(amount) OVER (${window} ROWS 6 PRECEDING) AS recent`;
    compareQuery(
      'a rank and a moving average over a million rows',
      `SELECT sum(place), sum(recent) FROM (SELECT ${columns} FROM data)`,
      orders(),
    );
  },
  startup() {
    const store = scratchFolder();
    train(SPEC, sample(170_000), store);
    report(
      '`--help`',
      median(9, () => command('--help')),
    );
    report(
      'A repeated run',
      median(3, () => train(SPEC, sample(170_000), store)),
    );
  },
  formats() {
    console.log(`\n${run(process.execPath, ['bench/formats.js'])}`);
  },
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES);
const unknown = names.find((name) => !Object.hasOwn(CASES, name));
if (unknown) throw new Error(`There is no case "${unknown}". Choose from: ${Object.keys(CASES).join(', ')}.`);
requirePeers();
console.log(`Synthetic rows on ${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}\n`);
printHeading('Work', 'Fanfold', 'Peak', 'Test score', 'Peer', 'Peak', 'Test score', 'Ratio');
for (const name of names) CASES[name]();
