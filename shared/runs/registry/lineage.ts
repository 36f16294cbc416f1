import { tablesRead } from '../../data/sources/delta/table.js';
import { parseExpression } from '../../data/sql/parse.js';
import type { Expression, ExpressionOf } from '../../data/sql/syntax.js';
import { columnKey } from '../../data/table/table.js';
import { columnsOf, traceColumns } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/feature.js';
import type { Target } from '../../spec/spec.js';
import { hashOfJson } from '../../support/hash.js';
import type { Job } from '../job.js';
import type { Admission } from '../result.js';
import type { DataFile, Lineage } from './version.js';

/** Hashes of the rest are stored, so its keys and their order must stay as they are. */
const FORMAT_KEYS = new Set(['start', 'end', 'digits', 'ignoresZone']);

function namedOperands(kind: Expression['kind'], operands: readonly Expression[]): object {
  const [operand, second, high] = operands;
  if (kind === 'logic' || kind === 'call') return { operands };
  if (kind === 'arithmetic' || kind === 'comparison') return { left: operand, right: second };
  if (kind === 'in') return { operand, items: operands.slice(1) };
  return kind === 'between' ? { operand, low: second, high } : { operand, pattern: second };
}

/** An expression without its spacing, comments and the letter case of its names. */
function meaningOf(expression: string): string {
  return JSON.stringify(parseExpression(expression), (key, value: unknown) => {
    if (FORMAT_KEYS.has(key)) return undefined;
    if (key === 'name') return columnKey(value as string);
    if (!value || typeof value !== 'object' || !('operands' in value)) return value;
    const { kind, operands } = value as ExpressionOf<'call'>;
    return Object.fromEntries(
      Object.entries(value).flatMap((entry) =>
        entry[0] === 'operands' ? Object.entries(namedOperands(kind, operands)) : [entry],
      ),
    ) as unknown;
  });
}

function derivationsBehind(derive: readonly Derivation[], names: readonly string[]): string[][] {
  return traceColumns(derive, names).derive.map(({ name, expression }) => [columnKey(name), meaningOf(expression)]);
}

interface TrainedData extends Pick<Lineage, 'trainedOn' | 'leaks'> {
  /** By file: the training files, then the test files. */
  readonly digests: readonly string[];
  readonly takenAt: string;
  readonly admission?: Admission;
}

export function lineageOf({ spec, text, files: snapshot }: Job, target: Target, data: TrainedData): Lineage {
  const { trainedOn, leaks, admission } = data;
  const held = new Set(admission?.quarantined.flatMap(({ file, part }) => (part ? [] : file)));
  const files = [...snapshot.train, ...snapshot.test].map(({ name, size, version, modifiedAtMs }, index): DataFile => ({
    name,
    role: index >= snapshot.train.length ? 'test' : held.has(name) ? 'quarantined' : 'train',
    size,
    version,
    modifiedAt: new Date(modifiedAtMs).toISOString(),
    digest: data.digests[index],
  }));
  return {
    spec: text.text,
    identity: hashOfJson([spec.derive, spec.where, spec.split, target, trainedOn.file?.sha256]),
    data: { takenAt: data.takenAt, files, tables: tablesRead(snapshot) },
    trainedOn,
    label: hashOfJson([target.task, meaningOf(target.label), derivationsBehind(spec.derive, columnsOf(target.label))]),
    leaks,
    released: admission?.released.length ? admission.released.map(({ id }) => id) : undefined,
  };
}
