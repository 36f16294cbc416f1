import { quote, suggest } from '../../support/words.js';
import { SqlError } from './errors.js';
import type { CastTarget } from './syntax.js';
import type { TokenStream } from './token-stream.js';

const MAX_DECIMAL_DIGITS = 38;

const spelled = (names: string, target: CastTarget) => names.split(' ').map((name) => [name, target] as const);

export const CAST_TARGETS: ReadonlyMap<string, CastTarget> = new Map([
  ...spelled('int integer', { type: 'number', bits: 32 }),
  ...spelled('bigint long', { type: 'number', bits: 64 }),
  ...spelled('double float', { type: 'number' }),
  ...spelled('decimal', { type: 'number', decimal: { precision: 10, scale: 0 } }),
  ...spelled('string', { type: 'string' }),
  ...spelled('boolean', { type: 'boolean' }),
  ...spelled('date', { type: 'date' }),
  ...spelled('timestamp', { type: 'timestamp' }),
  ...spelled('timestamp_ntz', { type: 'timestamp', ignoresZone: true }),
  ...spelled('smallint short', { type: 'number', bits: 16 }),
  ...spelled('tinyint byte', { type: 'number', bits: 8 }),
  ...spelled('real', { type: 'number' }),
  ...spelled('numeric dec', { type: 'number', decimal: { precision: 10, scale: 0 } }),
  ...spelled('varchar char', { type: 'string' }),
]);

/** Reads the type after the AS of a cast. As in Spark, the length of a VARCHAR has no effect. */
export function readCastTarget(tokens: TokenStream): CastTarget {
  const token = tokens.peek();
  if (token.kind !== 'word') throw tokens.unexpected('a type, such as INT, DOUBLE or STRING');
  const name = tokens.next().text.toLowerCase();
  const target = CAST_TARGETS.get(name);
  if (!target)
    throw new SqlError(`There is no type ${quote(token.text)}. ${suggest(name, CAST_TARGETS.keys())}`, token);
  if (!(target.decimal || target.type === 'string') || !tokens.accept('(')) return target;
  const precision = readSize(tokens);
  const scale = target.decimal && tokens.accept(',') ? readSize(tokens) : 0;
  tokens.expect(')', '")"');
  if (!target.decimal) return target;
  if (precision < 1 || precision > MAX_DECIMAL_DIGITS || scale > precision) {
    const message = `DECIMAL needs a precision from 1 to ${MAX_DECIMAL_DIGITS}, and a scale no larger than that.`;
    throw new SqlError(message, tokens.rangeFrom(token.start));
  }
  return { type: 'number', decimal: { precision, scale } };
}

function readSize(tokens: TokenStream): number {
  const { kind, text } = tokens.peek();
  if (kind !== 'number' || !Number.isInteger(Number(text))) throw tokens.unexpected('a whole number');
  return Number(tokens.next().text);
}
