import { quote, suggest } from '../../../support/words.js';
import type { ColumnType } from '../../table/table.js';
import { convert } from '../convert.js';
import { SqlError } from '../errors.js';
import type { ExpressionOf } from '../syntax.js';
import {
  constantTerm,
  mapTerm,
  mapTerms,
  type Cell,
  type Operand,
  type Term,
  type TermType,
  type Traits,
} from '../term.js';

export type Call = ExpressionOf<'call'>;

export interface SqlFunction {
  readonly fewestArguments: number;
  readonly mostArguments: number;
  readonly build: (operands: readonly Operand[], call: Call) => Term;
}

/** A `whole` is a number with its fraction dropped. */
type Parameter = ColumnType | 'whole';
type Arguments<Parameters extends readonly Parameter[]> = {
  -readonly [Index in keyof Parameters]: Parameters[Index] extends 'string' ? string : number;
};

export function define(fewestArguments: number, mostArguments: number, build: SqlFunction['build']): SqlFunction {
  return { fewestArguments, mostArguments, build };
}

/** A function that gives NULL when any argument is NULL. `defaults` belong to the last parameters. */
export function scalar<const Parameters extends readonly Parameter[]>(
  parameters: Parameters,
  result: TermType,
  apply: (...values: Arguments<Parameters>) => Cell,
  defaults: readonly Cell[] = [],
): SqlFunction {
  const required = parameters.length - defaults.length;
  return define(required, parameters.length, (operands, call) => {
    const terms = parameters.map((parameter, index) => {
      const type = parameter === 'whole' ? 'number' : parameter;
      if (index >= operands.length) return constantTerm(type, defaults[index - required]);
      const term = convert(operands[index], type, call.name);
      return parameter === 'whole' ? mapTerm(type, term, Math.trunc) : term;
    });
    return mapTerms(result, terms, apply as (...values: never[]) => Cell);
  });
}

/** For a function whose results have changed, and whose former ones stored models still need. See `Dialect`. */
export function sinceFormat3(now: SqlFunction, before: SqlFunction): SqlFunction {
  return { ...now, build: (operands, call) => (operands.at(0)?.isFormat2 ? before : now).build(operands, call) };
}

/** For a function that needs its call, or checks its operands, before it can be made. */
export const perCall = (
  fewest: number,
  most: number,
  make: (call: Call, operands: readonly Operand[]) => SqlFunction,
) => define(fewest, most, (operands, call) => make(call, operands).build(operands, call));

export function withTraits(traits: Traits, plain: SqlFunction): SqlFunction {
  return { ...plain, build: (operands, call) => ({ ...plain.build(operands, call), ...traits }) };
}

/** Patterns and units are fixed in the text, so that a wrong one is refused before any row is read. */
export function fixedText(operand: Operand, what: string, call: Call): string {
  if (typeof operand.constant === 'string') return operand.constant;
  throw new SqlError(
    `The ${what} of ${call.name} must be the same for every row. Write it as text in quotes.`,
    operand,
  );
}

export function fixedUnit<Unit>(operand: Operand, units: ReadonlyMap<string, Unit>, call: Call): Unit {
  const name = fixedText(operand, 'unit', call);
  const unit = units.get(name.toLowerCase());
  if (unit !== undefined) return unit;
  throw new SqlError(`${call.name} has no unit ${quote(name)}. ${suggest(name, units.keys())}`, operand);
}
