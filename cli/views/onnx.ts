import { columnKey, type ColumnType } from '../../shared/data/table/table.js';
import type { OnnxInput, Signature } from '../../shared/model/onnx/signature.js';
import { listOf, quote } from '../../shared/support/words.js';
import { formatTable } from './terminal.js';

const TYPES: Record<ColumnType, string> = {
  number: 'double',
  boolean: 'double: 0 or 1',
  date: 'double: ms since 1970',
  timestamp: 'double: ms since 1970',
  string: 'string',
};

function inputRow({ name, column, type, columnType, missing, expression }: OnnxInput): string[] {
  const origin = expression ?? (name === column ? '' : `the column ${column}`);
  return [name, TYPES[columnType], type === 'string' ? quote(missing) : missing, origin];
}

export function formatSignature({ inputs, derive, outputs, classes, notes }: Signature): string {
  const origin = inputs.some(({ name, column, expression }) => expression !== undefined || name !== column);
  const keys = new Set(inputs.map(({ column }) => columnKey(column)));
  const steps = derive.filter(({ name }) => !keys.has(columnKey(name)));
  const stepRows = steps.map(({ name, expression }) => [name, expression]);
  const outputRows = outputs.map(({ name, type, shape }) => [
    name,
    shape.length > 1 ? `${type} for each of ${listOf(classes.map(String))}` : type,
  ]);
  return [
    formatTable([['input', 'type', 'missing', origin ? 'compute as' : ''], ...inputs.map(inputRow)]),
    ...(steps.length > 0 ? [formatTable([['where', 'is'], ...stepRows])] : []),
    formatTable([['output', 'type'], ...outputRows]),
    ...notes,
  ].join('\n\n');
}
