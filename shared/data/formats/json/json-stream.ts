import { InputError } from '../../../support/errors.js';
import type { TextCursor } from '../delimited/text-cursor.js';
import { MAX_ROW_BYTES, MEBIBYTE } from '../limits.js';
import { JsonScanner, JsonSyntaxError } from './scanner.js';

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
