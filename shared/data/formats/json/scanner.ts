import { InputError } from '../../../support/errors.js';
import type { TextCursor } from '../delimited/text-cursor.js';
import { MAX_ROW_BYTES, MEBIBYTE } from '../limits.js';
import { numeralCell, type Cell } from '../typed/cell.js';

const [TAB, LF, CR, SPACE, QUOTE, SLASH, BACKSLASH, BACKTICK] = Buffer.from('\t\n\r "/\\`');

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.+-])/y;
/** With the three words that Python writes for numbers that JSON lacks. */
const WORDS = Object.entries({ null: null, true: true, false: false, NaN: null, Infinity: 'inf', '-Infinity': '-inf' });
const MAX_TOKEN_LENGTH = 1100;
const MAX_DEPTH = 200;

/** The text stops making sense at the scanner's position. */
export class JsonSyntaxError extends Error {
  constructor(
    readonly expected: string,
    /** Whether more text might yet make sense of it. */
    readonly nearEnd: boolean,
  ) {
    super(`expected ${expected}`);
  }
}

export interface JsonObject {
  readonly keys: readonly string[];
  readonly cells: readonly Cell[];
}

/** Unlike `JSON.parse`, it keeps a number's digits and repeated keys. It allows `//` comments and a last comma. */
export class JsonScanner {
  at = 0;

  constructor(
    public text: string,
    public line = 1,
  ) {}

  /** The next character that is not a space, a comment or a Markdown code fence, or '' at the end. */
  peek(): string {
    const { text } = this;
    for (; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code === LF || (code === CR && text.charCodeAt(this.at + 1) !== LF)) this.line++;
      else if ((code === SLASH || code === BACKTICK) && text.charCodeAt(this.at + 1) === code) {
        while (this.at + 1 < text.length && !'\r\n'.includes(text[this.at + 1])) this.at++;
      } else if (code !== SPACE && code !== TAB && code !== CR && code !== 0xfeff) return text[this.at];
    }
    return '';
  }

  skip(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.at++;
    return found;
  }

  expect(character: string): void {
    if (!this.skip(character)) throw this.error(`"${character}"`);
  }

  /** Passes the comma after an item, which the last one need not have. */
  endItem(closer: string): void {
    if (!this.skip(',') && this.peek() !== closer) throw this.error(`"," or "${closer}"`);
  }

  key(): string {
    if (this.peek() !== '"') throw this.error('a key in double quotes');
    const key = this.string();
    this.expect(':');
    return key;
  }

  object(): JsonObject {
    const keys: string[] = [];
    const cells: Cell[] = [];
    for (this.expect('{'); !this.skip('}'); this.endItem('}')) {
      keys.push(this.key());
      cells.push(this.value());
    }
    return { keys, cells };
  }

  value(): Cell {
    const first = this.peek();
    if (first === '"') return this.string();
    if (first === '{' || first === '[') return { type: 'nested', text: this.compact(0) };
    NUMBER.lastIndex = this.at;
    if (NUMBER.test(this.text)) {
      const start = this.at;
      this.at = NUMBER.lastIndex;
      return numeralCell(this.text.slice(start, this.at));
    }
    const word = WORDS.find(([spelling]) => this.text.startsWith(spelling, this.at));
    if (!word) throw this.error('a value');
    this.at += word[0].length;
    return word[1];
  }

  error(expected: string): JsonSyntaxError {
    const rest = this.text.slice(this.at, this.at + MAX_TOKEN_LENGTH);
    return new JsonSyntaxError(expected, rest.length < MAX_TOKEN_LENGTH && /^[\w.+/`-]*$/.test(rest));
  }

  /** The next value without its spaces and needless escapes, so that how the file was saved leaves no trace. */
  private compact(depth: number): string {
    const opener = this.peek();
    if (opener !== '{' && opener !== '[') {
      const cell = this.value();
      return typeof cell === 'object' && cell !== null && 'text' in cell ? cell.text : JSON.stringify(cell);
    }
    if (depth === MAX_DEPTH) throw this.error(`values nested at most ${MAX_DEPTH} deep`);
    const closer = opener === '{' ? '}' : ']';
    const items: string[] = [];
    for (this.at++; !this.skip(closer); this.endItem(closer)) {
      items.push((opener === '{' ? `${JSON.stringify(this.key())}:` : '') + this.compact(depth + 1));
    }
    return opener + items.join(',') + closer;
  }

  private string(): string {
    const { text, at: start } = this;
    let end = start + 1;
    let hasEscapes = false;
    for (; ; end++) {
      const code = text.charCodeAt(end);
      if (code === QUOTE) break;
      if (code === BACKSLASH) {
        hasEscapes = true;
        end++;
      } else if (!(code >= SPACE)) throw new JsonSyntaxError('a closing quote', end >= text.length);
    }
    try {
      const value = hasEscapes ? (JSON.parse(text.slice(start, end + 1)) as string) : text.slice(start + 1, end);
      this.at = end + 1;
      return value;
    } catch {
      throw new JsonSyntaxError('each backslash to start an escape, such as \\\\ or \\n', false);
    }
  }
}

const STEP_BYTES = MEBIBYTE / 4;

const continuesCharacter = (byte: number) => (byte & 0xc0) === 0x80;

/** A scanner over a file of any length. Each step reads one small thing, and is repeated if its text ran out. */
export class JsonStream {
  readonly scanner = new JsonScanner('');
  /** Whether the scanner's text reaches the file's end. */
  ended = false;
  readonly name: string;

  constructor(private readonly cursor: TextCursor) {
    this.name = cursor.name;
  }

  /** Drops the text that has been read, and at least doubles what is left. */
  async extend(): Promise<void> {
    const { scanner, cursor } = this;
    const rest = scanner.text.slice(scanner.at);
    if (rest.length > MAX_ROW_BYTES) {
      throw new InputError(
        `${this.name}, line ${scanner.line}: a value is longer than ${MAX_ROW_BYTES / MEBIBYTE} MiB, the limit for a ` +
          'row. Save the table as an array of objects, one for each row.',
      );
    }
    let length = Math.max(STEP_BYTES, rest.length);
    await cursor.window.fill(length + 8);
    const { bytes } = cursor.window;
    // Neither a character nor a CRLF is cut in two.
    const last = length + 4;
    while (length < last && (continuesCharacter(bytes[length]) || bytes[length] === 0x0a)) length++;
    cursor.checkText(length);
    scanner.text = rest + cursor.take(length).toString();
    scanner.at = 0;
    this.ended = cursor.window.bytes.length === 0;
  }

  /** What `read` gives, or undefined when it takes more text to tell. */
  attempt<Result>(read: (scanner: JsonScanner) => Result): { result: Result } | undefined {
    const { scanner } = this;
    const { at, line } = scanner;
    try {
      const result = read(scanner);
      if (this.ended || scanner.at < scanner.text.length - 1) return { result };
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      if (this.ended || !error.nearEnd) throw this.explain(error);
    }
    Object.assign(scanner, { at, line });
    return undefined;
  }

  async step<Result>(read: (scanner: JsonScanner) => Result): Promise<Result> {
    for (; ; await this.extend()) {
      const done = this.attempt(read);
      if (done) return done.result;
    }
  }

  private explain({ expected, nearEnd }: JsonSyntaxError): InputError {
    const { text, at, line } = this.scanner;
    if (nearEnd) {
      return new InputError(
        `${this.name} is cut off: its JSON ends too early, on line ${line}. Export or copy it again.`,
      );
    }
    const character = at - text.lastIndexOf('\n', at - 1);
    return new InputError(
      `${this.name}, line ${line}: the JSON is not valid at character ${character}: expected ${expected}. Fix it.`,
    );
  }
}
