import { buildColumn, columnKey } from '../../../shared/data/table/table.js';
import { renderReport } from '../../../shared/report/render.js';
import { summariseCharts, summariseColumns } from '../../../shared/report/summary.js';
import { scramble } from '../../../shared/support/random.js';
import { folderWith } from '../../support/folders.js';
import { NONE_DROPPED } from '../../support/results.js';
import { toCsv } from '../../support/tables.js';
import { readModel, storeIn, trainIn } from '../../support/training.js';

/** Takes entries of a name, a type and values. */
export function tableOf(columns) {
  const rowCount = columns[0][2].length;
  const built = columns.map(([name, type, values]) => [
    columnKey(name),
    buildColumn(type, rowCount, (row) => values[row]),
  ]);
  return { rowCount, columns: new Map(built) };
}

/** The summary of the rows from `start` up to `end`. */
export function summaryOf(columns, charts = [], start = 0, end = columns[0][2].length) {
  const table = tableOf(columns.map(([name, type, values]) => [name, type, values.slice(start, end)]));
  const priorities = Uint32Array.from({ length: table.rowCount }, (_, row) => scramble(start + row + 1));
  const fields = columns.map(([name, type]) => ({ name, type }));
  const rows = Int32Array.from(priorities.keys());
  const summary = {
    ...summariseColumns(table, fields, rows),
    charts: summariseCharts(table, fields, charts, priorities),
  };
  return JSON.parse(JSON.stringify(summary));
}

export function exploreInput(columns, charts = [], changes = {}) {
  const summary = summaryOf(columns, charts);
  const rows = { read: summary.rowCount, rejected: 0, filtered: 0, unsampled: 0, train: summary.rowCount, test: 0 };
  const files = [{ name: 'data.csv', size: 1000, isTestFile: false }];
  return {
    title: 'demo',
    files,
    rows,
    dropped: NONE_DROPPED,
    isSplit: false,
    summary,
    samples: [],
    warnings: [],
    ...changes,
  };
}

export function reportOfResult(result, changes = {}) {
  const { rows, dropped } = result;
  const run = { result, models: [] };
  return renderReport(exploreInput([['x', 'number', [1]]], [], { rows, dropped, isSplit: true, run, ...changes }));
}

export const everyChartOf = (x, y = x) => [
  { type: 'bar', x },
  { type: 'bar', x, y },
  { type: 'pie', x },
  { type: 'histogram', x },
  { type: 'box', x, y },
  { type: 'scatter', x, y, size: y },
];

export async function trainAndReport(rows, spec) {
  const folder = folderWith({ 'data.csv': toCsv(rows) });
  const result = await trainIn(folder, spec);
  const store = storeIn(folder);
  const read = async (key) => Buffer.from((await store.read(key)).bytes).toString();
  return {
    result,
    html: await read(result.report),
    modelOf: (target, name) => readModel(store, result.targets[target].models[name]),
    modelFileOf: (target, name) => read(result.targets[target].models[name].file),
  };
}

export const textOf = (html) =>
  html
    .replace(/<style>[^]*?<\/style>/, '')
    .replace(/<[^>]*>/g, ' ')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replace(/\s+/g, ' ');

export const HOSTILE = [
  '</title></style></svg><script>document.title="owned"</script>',
  '"><img src=http://127.0.0.1:9/x>',
  "' onmouseover='x",
  '__proto__',
  '&amp; &lt;b&gt;',
  'W'.repeat(3000),
  '漢字'.repeat(40),
  'half \ud800 a pair',
  '\u202eback\u0000wards',
];
