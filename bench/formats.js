// Times query, train and score on the same generated rows in each format, on one worker.
// node bench/formats.js [--rows N] [taxi] [wide] [text] [csv] [parquet] [delta] [jsonl] [query] [train] [score]
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { fanfold, MAIN, printHeading, printRow, PYTHON, run, scratchFolder } from './support.js';

const { values, positionals } = parseArgs({
  options: { rows: { type: 'string', default: '1000000' } },
  allowPositionals: true,
});
const rows = Number(values.rows);
const folder = scratchFolder();
const database = await (await DuckDBInstance.create()).connect();

/** @type {(seed: number) => string} */
const amount = (seed) => `(hash(i, ${seed}) % 100000 / 100)`;
const kind = "'kind ' || hash(i) % 8 AS kind";
const simple = {
  query: 'SELECT kind, count(*), avg(x0) FROM data GROUP BY 1',
  features: { numeric: ['x0', 'x1'], categorical: ['kind'] },
  label: 'y',
};

/** The wide and the text table have fewer rows, so that all three are of about one size. */
const TABLES = {
  taxi: {
    select() {
      const file = join(folder, 'sample.tsv');
      fanfold('sample', 'taxi', '--rows', String(rows), '--out', file);
      return `FROM read_csv('${file}')`;
    },
    query: 'SELECT payment_type, passenger_count, count(*), avg(tip_amount), sum(fare_amount) FROM data GROUP BY 1, 2',
    features: { numeric: ['passenger_count', 'trip_distance', 'fare_amount'], categorical: ['payment_type'] },
    label: 'tip_amount',
  },
  wide: {
    ...simple,
    select() {
      const columns = Array.from({ length: 498 }, (_, at) => `${amount(at)} AS x${at}`);
      return `SELECT ${kind}, ${columns.join()}, x0 + x2 AS y FROM range(${Math.ceil(rows / 20)}) t(i)`;
    },
  },
  text: {
    ...simple,
    select: () =>
      `SELECT ${kind}, ${amount(0)} AS x0, ${amount(1)} AS x1, x0 + ${amount(2)} AS y, ` +
      `array_to_string(list_transform(range(64), lambda n: md5(i || '.' || n)), ' ') AS note ` +
      `FROM range(${Math.ceil(rows / 10)}) t(i)`,
    query: 'SELECT kind, count(*), avg(length(note)) FROM data GROUP BY 1',
  },
};

/** @type {Record<string, string>} */
const DELTA_TYPES = { BIGINT: 'long', VARCHAR: 'string' };

/** @type {(path: string, format: string) => Promise<string>} */
const copyTo = (path, format) => database.run(`COPY rows TO '${path}' (FORMAT ${format})`).then(() => path);

/** @type {Record<string, (stem: string) => Promise<string>>} */
const FORMATS = {
  csv: (stem) => copyTo(`${stem}.csv`, 'csv'),
  parquet: (stem) => copyTo(`${stem}.parquet`, 'parquet'),
  async delta(stem) {
    mkdirSync(join(stem, '_delta_log'), { recursive: true });
    const { size } = statSync(await copyTo(join(stem, 'part-0.parquet'), 'parquet'));
    const fields = (await database.runAndReadAll('DESCRIBE rows'))
      .getRows()
      .map(([name, type]) => ({ name, type: DELTA_TYPES[String(type)] ?? String(type).toLowerCase() }));
    const actions = [
      { protocol: { minReaderVersion: 1 } },
      { metaData: { schemaString: JSON.stringify({ type: 'struct', fields }) } },
      { add: { path: 'part-0.parquet', size } },
    ];
    writeFileSync(join(stem, '_delta_log', `${'0'.repeat(20)}.json`), actions.map((a) => JSON.stringify(a)).join('\n'));
    return stem;
  },
  jsonl: (stem) => copyTo(`${stem}.jsonl`, 'json'),
};
const WORKS = ['query', 'train', 'score'];

const known = [...Object.keys(TABLES), ...Object.keys(FORMATS), ...WORKS];
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) throw new Error(`There is no case "${unknown}". Choose from: ${known.join(', ')}.`);

/** @type {(name: string, among: string[]) => boolean} */
const isChosen = (name, among) => positionals.includes(name) || !among.some((other) => positionals.includes(other));

/** @type {(...args: string[]) => { seconds: number, cpuSeconds: number, peakMb: number }} */
const measure = (...args) =>
  JSON.parse(run(PYTHON, ['bench/peers/measure.py', process.execPath, MAIN, ...args, '--workers', '1']));

printHeading('Table', 'Work', 'Format', 'Seconds', 'Processor seconds', "Over CSV's", 'Peak');
for (const [name, { select, query, features, label }] of Object.entries(TABLES)) {
  if (!isChosen(name, Object.keys(TABLES))) continue;
  await database.run(`CREATE OR REPLACE TABLE rows AS ${select()}`);
  const spec = join(folder, `${name}.json`);
  const models = { small: { type: 'gradientBoostedTrees', maxIter: 10, maxDepth: 3 } };
  writeFileSync(spec, JSON.stringify({ name, features, targets: { [label]: { task: 'regression', models } } }));
  /** @type {Record<string, number>} */
  const ofCsv = {};
  for (const [format, write] of Object.entries(FORMATS)) {
    if (format !== 'csv' && !isChosen(format, Object.keys(FORMATS))) continue;
    const [path, store] = [await write(join(folder, name)), scratchFolder()];
    const out = join(folder, `scored.${format === 'delta' ? 'parquet' : format}`);
    /** @type {Record<string, string[]>} */
    const commands = {
      query: [query, path],
      train: [spec, '--data', path, '--store', store],
      score: [`${name}/${label}`, path, '--store', store, '--out', out],
    };
    for (const work of WORKS) {
      if (!isChosen(work, WORKS) && !(work === 'train' && isChosen('score', WORKS))) continue;
      const { seconds, cpuSeconds, peakMb } = measure(work, ...commands[work]);
      const figures = [seconds, cpuSeconds, cpuSeconds / (ofCsv[work] ??= cpuSeconds)];
      printRow(name, work, format, ...figures.map((figure) => figure.toFixed(2)), `${Math.round(peakMb)} MB`);
    }
  }
}
