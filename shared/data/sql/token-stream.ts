import { quote } from '../../support/words.js';
import { SqlError } from './errors.js';
import { tokenize, type Token } from './lexer.js';
import type { Range } from './syntax.js';

const MAX_NESTING_DEPTH = 200;

/** A cursor over SQL text. Keywords and symbols are asked for by their lower-case spelling. */
export class TokenStream {
  private readonly tokens: readonly Token[];
  private index = 0;
  private depth = 0;

  constructor(private readonly text: string) {
    this.tokens = tokenize(text);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)];
  }

  /** Empty for a token that cannot be a keyword or symbol. */
  spelling(ahead = 0): string {
    const { kind, text } = this.peek(ahead);
    return kind === 'word' || kind === 'symbol' ? text.toLowerCase() : '';
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== 'end') this.index++;
    return token;
  }

  accept(spelling: string): boolean {
    const found = this.spelling() === spelling;
    if (found) this.index++;
    return found;
  }

  expect(spelling: string, wanted = spelling.toUpperCase()): void {
    if (!this.accept(spelling)) throw this.unexpected(wanted);
  }

  /** As written. */
  textOf({ start, end }: Range): string {
    return this.text.slice(start, end);
  }

  /** From `start` to the end of the last token taken. */
  rangeFrom(start: number): Range {
    return { start, end: this.tokens[this.index - 1].end };
  }

  unexpected(wanted: string, remedy = ''): SqlError {
    const token = this.peek();
    const found = token.kind === 'end' ? 'the text ends' : `found ${quote(this.textOf(token))}`;
    return new SqlError(`Expected ${wanted}, but ${found}. ${remedy}`.trimEnd(), token);
  }

  /** Every recursive rule goes through here, so that no text can overflow the stack. */
  nested<Result>(parse: () => Result): Result {
    if (this.depth++ > MAX_NESTING_DEPTH) {
      const remedy = 'Move a part of it into a derived column.';
      throw new SqlError(`The expression is nested more than ${MAX_NESTING_DEPTH} levels deep. ${remedy}`, this.peek());
    }
    const result = parse();
    this.depth--;
    return result;
  }
}
