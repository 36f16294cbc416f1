/** Checks a window function, and says how its values follow from the rows in their window's order. */
import { compileExpression, fieldOf, type Compiled } from '../../shared/data/sql/compile.js';
import { SqlError } from '../../shared/data/sql/errors.js';
import { checkArity } from '../../shared/data/sql/functions/catalog.js';
import type { Call } from '../../shared/data/sql/functions/define.js';
import {
  childrenOf,
  type Direction,
  type Expression,
  type ExpressionOf,
  type Frame,
  type Range,
} from '../../shared/data/sql/syntax.js';
import { exactAt, type ExactValue } from '../../shared/data/table/exact.js';
import type { Column, Field } from '../../shared/data/table/table.js';
import { formatCount } from '../../shared/support/words.js';
import { Percentile, type Accumulator } from './accumulators.js';
import { AGGREGATES, compileAggregate, fixedValue, type Aggregate } from './aggregates.js';
import { Memory } from './batches.js';

/** For each place in a window's order, where a run of places starts, and where the next one does. */
export interface Runs {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export interface Ordered {
  /** The row at each place. */
  readonly rows: Int32Array;
  readonly partitions: Runs;
  /** The rows that tie. */
  readonly peers: Runs;
}

/** Gives a reader that must be asked for each place in turn. `inputs` are by row. */
type Bind = (ordered: Ordered, inputs: readonly Column[], frames: () => Runs) => (at: number) => ExactValue;

interface Computation {
  readonly result: Pick<Field, 'type' | 'scale' | 'items'>;
  readonly inputs: readonly Compiled[];
  readonly bind: Bind;
}

export interface WindowFunction extends Omit<Computation, 'result'> {
  readonly field: Field;
  readonly partitionBy: readonly Compiled[];
  readonly orderBy: readonly (Direction & { readonly key: Compiled })[];
  /** The same for functions that take the rows in one order. */
  readonly orderId: string;
  readonly frame: Frame;
  readonly limits: readonly Compiled[];
}

type Define = (call: Call, fields: readonly Field[], ignoresNulls: boolean) => Computation;

const takes = (call: Call, fewestArguments: number, mostArguments = fewestArguments) =>
  checkArity(call, { fewestArguments, mostArguments });

function wholeNumber(node: Expression, name: string, least = -Infinity): number {
  const value = fixedValue(node, 'number', name);
  if (typeof value === 'number' && Number.isInteger(value) && value >= least) return value;
  throw new SqlError(`${name} needs a fixed whole number${least > 0 ? ' above 0' : ''} here.`, node);
}

const ranking =
  (bind: Bind): Define =>
  (call) => {
    takes(call, 0);
    return { result: { type: 'number' }, inputs: [], bind };
  };

/** The places that count, and how many of them lie before each place. */
function countedPlaces(rows: Int32Array, values: Column, ignoresNulls: boolean) {
  const places = new Int32Array(rows.length);
  const before = new Int32Array(rows.length + 1);
  for (let at = 0; at < rows.length; at++) {
    places[before[at]] = at;
    before[at + 1] = before[at] + (ignoresNulls && exactAt(values, rows[at]) === null ? 0 : 1);
  }
  return { places, before };
}

const shifted =
  (direction: number): Define =>
  (call, fields, ignoresNulls) => {
    takes(call, 1, 3);
    const { name, operands, start, end } = call;
    const steps = direction * (operands.length > 1 ? wholeNumber(operands[1], name) : 1);
    // The value and the default, in the type that they share.
    const either = (value: boolean): Expression => ({
      kind: 'case',
      branches: [{ when: { kind: 'literal', type: 'boolean', value, start, end }, then: operands[0] }],
      otherwise: operands[2],
      start,
      end,
    });
    const nodes = operands.length > 2 ? [either(true), either(false)] : [operands[0]];
    const inputs = nodes.map((node) => compileExpression(node, fields));
    const bind: Bind = ({ rows, partitions: { starts, ends } }, columns) => {
      const [values, otherwise] = [columns[0], columns.at(1)];
      const { places, before } = countedPlaces(rows, values, ignoresNulls && steps !== 0);
      return (at) => {
        const nth = steps > 0 ? before[at + 1] + steps - 1 : before[at] + steps;
        if (nth >= before[starts[at]] && nth < before[ends[at]]) return exactAt(values, rows[places[nth]]);
        return otherwise ? exactAt(otherwise, rows[at]) : null;
      };
    };
    return { result: inputs[0], inputs, bind };
  };

// arquero has these too, but its ntile, its offset of 0 and its frames are not Spark's.
const DEFINITIONS: Record<string, Define> = {
  row_number: ranking(
    ({ partitions }) =>
      (at) =>
        at - partitions.starts[at] + 1,
  ),
  rank: ranking(
    ({ partitions, peers }) =>
      (at) =>
        peers.starts[at] - partitions.starts[at] + 1,
  ),
  dense_rank: ranking(({ partitions, peers }) => {
    let rank = 0;
    return (at) => (rank = at === partitions.starts[at] ? 1 : at === peers.starts[at] ? rank + 1 : rank);
  }),
  percent_rank: ranking(
    ({ partitions: { starts, ends }, peers }) =>
      (at) =>
        (peers.starts[at] - starts[at]) / Math.max(1, ends[at] - starts[at] - 1),
  ),
  cume_dist: ranking(
    ({ partitions: { starts, ends }, peers }) =>
      (at) =>
        (peers.ends[at] - starts[at]) / (ends[at] - starts[at]),
  ),
  ntile(call) {
    takes(call, 1);
    const count = wholeNumber(call.operands[0], call.name, 1);
    const bind: Bind =
      ({ partitions: { starts, ends } }) =>
      (at) => {
        // The first tiles each take one of the rows that are left over.
        const [place, size] = [at - starts[at], ends[at] - starts[at]];
        const [each, spare] = [Math.floor(size / count), size % count];
        return 1 + Math.floor(place < spare * (each + 1) ? place / (each + 1) : (place - spare) / each);
      };
    return { result: { type: 'number' }, inputs: [], bind };
  },
  lag: shifted(-1),
  lead: shifted(1),
  nth_value(call, fields, ignoresNulls) {
    takes(call, 2);
    const value = compileExpression(call.operands[0], fields);
    const skipped = wholeNumber(call.operands[1], call.name, 1) - 1;
    const bind: Bind = ({ rows }, [values], frames) => {
      const { starts, ends } = frames();
      const { places, before } = countedPlaces(rows, values, ignoresNulls);
      return (at) => {
        const nth = before[starts[at]] + skipped;
        return nth < before[ends[at]] ? exactAt(values, rows[places[nth]]) : null;
      };
    };
    return { result: value, inputs: [value], bind };
  },
};

export const WINDOW_FUNCTIONS: ReadonlyMap<string, Define> = new Map(Object.entries(DEFINITIONS));

/** Of an aggregate that must start afresh for each frame. It is some seconds' work. */
const MOST_REREAD_VALUES = 100_000_000;

function checkRereading({ starts, ends }: Runs, keepsGrowing: boolean, call: Call): void {
  let values = 0;
  for (let at = 0; at < starts.length; at++)
    if (starts[at] !== starts[at - 1] || (!keepsGrowing && ends[at] !== ends[at - 1])) values += ends[at] - starts[at];
  if (values <= MOST_REREAD_VALUES) return;
  const cause = `${call.name} reads each frame afresh, and these hold more than ${formatCount(MOST_REREAD_VALUES)} values in all.`;
  throw new SqlError(`${cause} Use a narrower frame, or leave ORDER BY out for the whole partition.`, call);
}

/**
 * A frame is a head, whose every suffix has been aggregated, and a tail that grows. So a row costs the same however wide
 * its frame is, and nothing is subtracted, which would let one huge value spoil the sums after it.
 */
function overFrames({ inputs, filter, takesNull, create }: Aggregate, call: Call): Bind {
  return ({ rows }, columns, frames) => {
    const { starts, ends } = frames();
    // What these hold is counted with the window's rows.
    const memory = new Memory(Infinity);
    const values = inputs.map((): ExactValue => null);
    const add = (accumulator: Accumulator, at: number): void => {
      if (filter && exactAt(columns[inputs.length], rows[at]) !== true) return;
      for (let input = 0; input < values.length; input++) {
        values[input] = exactAt(columns[input], rows[at]);
        if (values[input] === null && (input > 0 || !takesNull)) return;
      }
      accumulator.add(values);
    };
    let tail = create(memory);
    const canMerge = tail.merge !== undefined;
    if (!canMerge) checkRereading({ starts, ends }, !(tail instanceof Percentile || call.distinct), call);
    /** The one at `i` covers the `i + 1` places before the tail. */
    let suffixes: Accumulator[] = [];
    let [tailStart, tailEnd] = [0, 0];
    let result: ExactValue = null;
    return (at) => {
      const start = starts[at];
      const end = ends[at];
      if (at > 0 && start === starts[at - 1] && end === ends[at - 1]) return result;
      if (start > tailStart || start < tailStart - suffixes.length || end < tailEnd) {
        const slides = canMerge && start < tailEnd;
        tail = create(memory);
        tailStart = tailEnd = slides ? end : start;
        suffixes = [];
        for (let place = tailStart - 1; place >= start; place--) {
          const suffix = create(memory);
          add(suffix, place);
          if (suffixes.length > 0) suffix.merge?.(suffixes[suffixes.length - 1]);
          suffixes.push(suffix);
        }
      }
      while (tailEnd < end) add(tail, tailEnd++);
      if (start === tailStart) return (result = tail.result());
      const whole = create(memory);
      whole.merge?.(suffixes[tailStart - start - 1]);
      whole.merge?.(tail);
      return (result = whole.result());
    };
  };
}

export const hasWindow = (node: Expression): boolean => node.kind === 'window' || childrenOf(node).some(hasWindow);

function computationOf(
  node: ExpressionOf<'window'>,
  call: Call,
  fields: readonly Field[],
  warnings: Set<string>,
): Computation {
  const { name, directions, frame, ignoresNulls } = node;
  const define = WINDOW_FUNCTIONS.get(name);
  if (define) {
    if (call.distinct || call.filter) throw new SqlError(`${name} takes neither DISTINCT nor FILTER. Remove it.`, node);
    if (directions.length === 0)
      throw new SqlError(`${name} needs the rows in order. Write OVER (… ORDER BY column).`, node);
    if (
      frame &&
      name !== 'nth_value' &&
      (/^(lag|lead)$/.test(name) || !frame.isRows || frame.from > -Infinity || frame.to !== 0)
    )
      throw new SqlError(`${name} takes no frame. Remove ${frame.isRows ? 'ROWS' : 'RANGE'} from its window.`, node);
    return define(call, fields, ignoresNulls);
  }
  if (!AGGREGATES.has(name))
    throw new SqlError(`${name} is neither an aggregate nor a window function, so it takes no OVER.`, node);
  const aggregate = compileAggregate(call, fields, warnings);
  const inputs = aggregate.filter ? [...aggregate.inputs, aggregate.filter] : aggregate.inputs;
  return { result: aggregate, inputs, bind: overFrames(aggregate, call) };
}

/** `idOf` gives equal expressions the same number. */
export function compileWindow(
  node: ExpressionOf<'window'>,
  column: string,
  fields: readonly Field[],
  idOf: (expression: Expression) => number,
  warnings: Set<string>,
): WindowFunction {
  const { name, distinct, counts, directions, start, end } = node;
  const rest = [...node.operands];
  const [operands, filters, partitionBy, keys, limits] = counts.map((count) => rest.splice(0, count));
  const call: Call = { kind: 'call', name, distinct, operands, filter: filters.at(0), start, end };
  const compile = (expression: Expression) => compileExpression(expression, fields);
  const { result, inputs, bind } = computationOf(node, call, fields, warnings);
  const orderBy = keys.map((key, at) => ({ ...directions[at], key: compile(key) }));
  for (const limit of limits) checkOffset(orderBy[0].key, childrenOf(limit)[1]);
  return {
    field: fieldOf(column, result),
    inputs,
    bind,
    partitionBy: partitionBy.map(compile),
    orderBy,
    orderId: JSON.stringify([partitionBy.map(idOf), keys.map(idOf), directions]),
    // With no ORDER BY all rows tie, so this is then the whole partition.
    frame: node.frame ?? { isRows: false, from: -Infinity, to: 0 },
    limits: limits.map(compile),
  };
}

function checkOffset({ type }: Compiled, size: Expression & Range): void {
  const isNumber = size.kind === 'literal' && size.type === 'number';
  if (type === 'date' || type === (isNumber ? 'number' : 'timestamp')) return;
  const remedy = { number: 'Give a number.', timestamp: 'Give an interval, as in INTERVAL 7 DAYS.' }[type as string];
  throw new SqlError(`This offset does not suit an ORDER BY key of type ${type}. ${remedy ?? 'Use ROWS.'}`, size);
}
