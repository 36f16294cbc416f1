import { compileAs, compileExpression, fieldOf, type Compiled } from '../../shared/data/sql/compile.js';
import { SqlError } from '../../shared/data/sql/errors.js';
import { checkArity } from '../../shared/data/sql/functions/catalog.js';
import type { Call } from '../../shared/data/sql/functions/define.js';
import { childrenOf, columnsIn, type Expression } from '../../shared/data/sql/syntax.js';
import { isTime } from '../../shared/data/sql/term.js';
import { formatValue, type ColumnType, type Field, type Value } from '../../shared/data/table/table.js';
import {
  Choice,
  Count,
  Distinct,
  interpolated,
  Mode,
  Moments,
  nearestRank,
  numberOrNull,
  Percentile,
  Sum,
  type Accumulator,
  type Preference,
  type Quantile,
} from './accumulators.js';
import type { Memory } from './batches.js';

interface Definition {
  /** `any` takes a value as it is. */
  readonly parameters: readonly (ColumnType | 'any' | 'time or number')[];
  /** Left out, that of the first argument. */
  readonly type?: ColumnType;
  /** Whether a row counts when its first argument is NULL. A NULL in any other always leaves it out. */
  readonly takesNull?: boolean;
  /** Whether it gives an array of that type. */
  readonly isArray?: boolean;
  readonly create: (memory: Memory, first: Compiled) => Accumulator;
  /** For a function that goes on with arguments that are the same for every row: how many, and what they make of it. */
  readonly settings?: {
    fewest: number;
    most: number;
    apply(operands: readonly Expression[], name: string): Definition;
  };
}

export interface Aggregate extends Pick<Definition, 'takesNull'>, Pick<Field, 'type' | 'scale' | 'items'> {
  readonly inputs: readonly Compiled[];
  /** The rows for which it is not true are left out. */
  readonly filter?: Compiled;
  readonly create: (memory: Memory) => Accumulator;
  /** Roughly, of one group's accumulator before it takes a row. */
  readonly bytes: number;
}

const ACCUMULATOR_BYTES = 200;
const EMPTY_SET_BYTES = 250;

const numeric = (count: number, create: Definition['create']): Definition => ({
  parameters: Array.from({ length: count }, () => 'number'),
  type: 'number',
  create,
});
const moments = (count: number, finish: (moments: Moments) => number) => numeric(count, () => new Moments(finish));
const percentile = (quantile: Quantile, share: number | number[]): Definition => ({
  parameters: [quantile === nearestRank ? 'time or number' : 'number'],
  type: quantile === nearestRank ? undefined : 'number',
  isArray: Array.isArray(share),
  create: (memory, { type }) => {
    const format = (value: number) => (type === 'number' ? value : formatValue(value, type));
    return new Percentile(
      (sorted) =>
        Array.isArray(share)
          ? JSON.stringify(share.map((one) => format(quantile(sorted, one))))
          : numberOrNull(quantile(sorted, share)),
      memory,
    );
  },
});
/** The accuracy that percentile_approx may be given makes no difference, since the result is exact. */
const percentileOfShare = (quantile: Quantile, most: number): Definition => ({
  ...percentile(quantile, 0),
  settings: { fewest: 1, most, apply: ([share], name) => percentile(quantile, sharesOf(share, name)) },
});
/** One more argument may be given, TRUE or FALSE. */
const withSwitch = (off: Definition, on = off): Definition => ({
  ...off,
  settings: {
    fewest: 0,
    most: 1,
    apply: (operands, name) => (operands.some((operand) => switchOf(operand, name)) ? on : off),
  },
});
const byPosition = (isLast: boolean) =>
  withSwitch(
    choice(['any'], () => isLast, true),
    choice(['any'], () => isLast),
  );
const countDistinct: Definition = {
  parameters: ['any'],
  type: 'number',
  create: (memory) => new Distinct(new Count(), memory),
};
const choice = (parameters: Definition['parameters'], prefers: Preference, takesNull = false): Definition => ({
  parameters,
  takesNull,
  create: (memory) => new Choice(prefers, memory),
});

const less: Preference = (candidate, best) => candidate < best;
const greater: Preference = (candidate, best) => candidate > best;
const ofSample = ({ xy, count }: Moments): number => xy / (count - 1);
const ofPopulation = ({ xy, count }: Moments): number => xy / count;

const BY_NAMES: Record<string, Definition> = {
  count: { parameters: ['any'], type: 'number', create: () => new Count() },
  count_if: { parameters: ['boolean'], type: 'number', create: () => new Count(true) },
  approx_count_distinct: { ...countDistinct, settings: { fewest: 0, most: 1, apply: () => countDistinct } },
  sum: { parameters: ['number'], create: (_, { scale }) => new Sum({ scale }) },
  'avg mean': numeric(1, (_, { scale }) => new Sum({ scale, isMean: true })),
  mode: withSwitch({ parameters: ['any'], create: (memory) => new Mode(memory) }),
  min: choice(['any'], less),
  max: choice(['any'], greater),
  min_by: choice(['any', 'any'], less, true),
  max_by: choice(['any', 'any'], greater, true),
  'first first_value any_value': byPosition(false),
  'last last_value': byPosition(true),
  'bool_and every': choice(['boolean'], less),
  'bool_or any some': choice(['boolean'], greater),
  'variance var_samp': moments(1, ofSample),
  var_pop: moments(1, ofPopulation),
  'stddev stddev_samp std': moments(1, (sums) => Math.sqrt(ofSample(sums))),
  stddev_pop: moments(1, (sums) => Math.sqrt(ofPopulation(sums))),
  covar_samp: moments(2, ofSample),
  covar_pop: moments(2, ofPopulation),
  corr: moments(2, correlation),
  median: percentile(interpolated, 0.5),
  percentile: percentileOfShare(interpolated, 1),
  'percentile_approx approx_percentile': percentileOfShare(nearestRank, 2),
};

export const AGGREGATES: ReadonlyMap<string, Definition> = new Map(
  Object.entries(BY_NAMES).flatMap(([names, definition]) => names.split(' ').map((name) => [name, definition])),
);

function correlation({ xx, yy, xy }: Moments): number {
  // One root gives exactly 1 for a column against itself; two are for when the product leaves a double's range.
  const scale = xx * yy > 0 && xx * yy < Infinity ? Math.sqrt(xx * yy) : Math.sqrt(xx) * Math.sqrt(yy);
  return scale > 0 && scale < Infinity ? Math.max(-1, Math.min(1, xy / scale)) : NaN;
}

export const asAggregate = (node: Expression): Call | undefined =>
  node.kind === 'call' && AGGREGATES.has(node.name) ? node : undefined;

export function findAggregate(node: Expression): Call | undefined {
  let found = asAggregate(node);
  for (const child of childrenOf(node)) found ??= findAggregate(child);
  return found;
}

export function refuseAggregate(expression: Expression, place: string, remedy: string): void {
  const call = findAggregate(expression);
  if (call) throw new SqlError(`The aggregate ${call.name} cannot be used in ${place}. ${remedy}`, call);
}

export function fixedValue(expression: Expression, type: ColumnType, name: string): Value {
  const noTable = { rowCount: 1, columns: new Map() };
  return columnsIn(expression).length === 0 ? compileAs(expression, [], type, name).bind(noTable)(0) : null;
}

function switchOf(expression: Expression, name: string): boolean {
  const value = fixedValue(expression, 'boolean', name);
  if (typeof value === 'boolean') return value;
  throw new SqlError(`The second argument of ${name} must be TRUE or FALSE.`, expression);
}

function sharesOf(expression: Expression, name: string): number | number[] {
  if (expression.kind === 'call' && expression.name === 'array')
    return expression.operands.flatMap((one) => sharesOf(one, name));
  const share = fixedValue(expression, 'number', name);
  if (typeof share === 'number' && share >= 0 && share <= 1) return share;
  throw new SqlError(`${name} needs a fixed share from 0 to 1. For the 90th percentile, write 0.9.`, expression);
}

/** Its parameters stand for the first operands of the call: those that are read from each row. */
function definitionOf(call: Call): Definition {
  const { name, operands, distinct } = call;
  const definition = AGGREGATES.get(name) as Definition;
  if (name === 'count' && operands.length > 0) {
    const countsRows = operands.length === 1 && operands[0].kind === 'star' && !distinct;
    return { ...definition, parameters: countsRows ? [] : operands.map(() => 'any') };
  }
  const { parameters, settings } = definition;
  const fewestArguments = parameters.length + (settings?.fewest ?? 0);
  checkArity(call, { fewestArguments, mostArguments: parameters.length + (settings?.most ?? 0) });
  return settings?.apply(operands.slice(parameters.length), name) ?? definition;
}

export function compileAggregate(call: Call, fields: readonly Field[], warnings: Set<string>): Aggregate {
  const { name, operands, distinct, filter } = call;
  for (const operand of childrenOf(call)) refuseAggregate(operand, 'another aggregate', 'Compute it in a subquery.');
  const { parameters, type, takesNull, isArray, create } = definitionOf(call);
  const inputs = parameters.map((wanted, index) => {
    const plain = compileExpression(operands[index], fields);
    const parameter = wanted !== 'time or number' ? wanted : isTime(plain.type) ? 'any' : 'number';
    if (parameter === 'number' && plain.type === 'string' && plain.column !== undefined) {
      warnings.add(
        `The column ${plain.column} holds text, so ${name} leaves out every cell that is not a plain number.`,
      );
    }
    return parameter === 'any' ? plain : compileAs(operands[index], fields, parameter, name);
  });
  const result = type ? { type } : inputs[0];
  return {
    ...fieldOf(name, isArray ? { type: 'string', items: result.type } : result),
    inputs,
    filter: filter && compileAs(filter, fields, 'boolean', 'FILTER'),
    takesNull,
    bytes: ACCUMULATOR_BYTES + (distinct ? EMPTY_SET_BYTES : 0),
    create: (memory) => (distinct ? new Distinct(create(memory, inputs[0]), memory) : create(memory, inputs[0])),
  };
}
