import { partitionFile } from '../../../../shared/data/formats/partition.js';
import { readPartition } from '../../../../shared/data/formats/read.js';
import { decideSchema, needsRereading } from '../../../../shared/data/formats/schema.js';
import { columnOf, formatValue, valueAt } from '../../../../shared/data/table/table.js';

export function fileOf(content, name = 'a.csv') {
  const bytes = Buffer.from(content);
  return { name, size: bytes.length, read: async (start, end) => bytes.subarray(start, end) };
}

export async function partitionsOf(content, options = {}, partitionBytes = 1 << 20, name = 'a.csv') {
  const partitions = [];
  for await (const partition of partitionFile(fileOf(content, name), options, partitionBytes))
    partitions.push(partition);
  return partitions;
}

/** Rows of values, with dates and timestamps spelled out. */
export function rowsOf(table, names) {
  const columns = names.map((name) => columnOf(table, name));
  return Array.from({ length: table.rowCount }, (_, row) =>
    columns.map((column) => {
      const value = valueAt(column, row);
      return value !== null && ['date', 'timestamp'].includes(column.type) ? formatValue(value, column.type) : value;
    }),
  );
}

/** Reads files, given by name, as the pipeline does: guess, decide, and read again where the guess was wrong. */
export async function readFiles(contents, { demands = {}, partitionBytes = 1 << 20, ...options } = {}) {
  const files = [];
  for (const [name, content] of Object.entries(contents)) {
    const partitions = await partitionsOf(content, options, partitionBytes, name);
    const guesses = await Promise.all(partitions.map((partition) => readPartition(partition, options)));
    const evidence = JSON.parse(JSON.stringify(guesses.map((guess) => guess.evidence)));
    files.push({ name, layout: partitions[0].layout, evidence, partitions, guesses });
  }
  const { fields, readings, warnings } = decideSchema(files, new Map(Object.entries(demands)), options);
  const names = fields.map((field) => field.name);
  const result = { names, types: fields.map((field) => field.type), rows: [], faults: [], notes: [], warnings };
  let [rowsRead, rereadCount] = [0, 0];
  for (const [file, { partitions, guesses, evidence }] of files.entries()) {
    for (const [index, partition] of partitions.entries()) {
      const reread = needsRereading(evidence[index], readings[file]);
      const read = reread ? await readPartition(partition, options, readings[file]) : guesses[index];
      const firstRow = result.rows.length;
      result.faults.push(
        ...read.faults.map((fault) => ('row' in fault ? { ...fault, row: firstRow + fault.row } : fault)),
      );
      for (const row of rowsOf(read.table, names)) result.rows.push(row);
      result.notes.push(...partition.notes);
      rowsRead += read.rowsRead;
      rereadCount += Number(reread);
    }
  }
  return { ...result, rowsRead, rereadCount };
}

export const readFile = (content, settings = {}) => readFiles({ 'a.csv': content }, settings);

/** The message of the InputError that reading must end in. */
export async function refusalOf(content, settings = {}) {
  const error = await readFile(content, settings).then(
    () => new Error('The file was read.'),
    (thrown) => thrown,
  );
  if (error.name !== 'InputError') throw error;
  return error.message;
}

/** A file with these cells in its column `x`. */
export const columnFile = (cells, delimiter = '\t') =>
  [`id${delimiter}x`, ...cells.map((cell, row) => `r${row}${delimiter}${cell}`)].join('\n');

export async function readColumn(cells, { demand = undefined, delimiter = '\t', ...settings } = {}) {
  const read = await readFile(columnFile(cells, delimiter), { demands: demand ? { x: demand } : {}, ...settings });
  return { ...read, type: read.types[1], values: read.rows.map((row) => row[1]) };
}
