import { SaxesParser } from 'saxes';
import { InputError } from '../../../support/errors.js';
import { formatCount } from '../../../support/words.js';
import { openZip } from '../archives/zip.js';
import { FREELY_UNPACKED_PART_BYTES, MAX_ROW_BYTES, MAX_UNPACKED_RATIO, MEBIBYTE } from '../limits.js';
import type { ByteSource } from '../types.js';

/** A workbook's own elements lie less deep than this. */
const MAX_DEPTH = 100;

export interface XmlElement {
  /** Without its namespace prefix. */
  readonly name: string;
  readonly attributes: Partial<Record<string, string>>;
  readonly children: XmlElement[];
  text: string;
}

export const childOf = ({ children }: XmlElement, name: string) => children.find((child) => child.name === name);

/** Excel has an escape of its own, for characters that XML forbids. */
export const unescaped = (text = ''): string =>
  text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

/** A string's runs of formatting, joined. The phonetic guides of Japanese text are left out. */
export function richText({ name, text, children }: XmlElement): string {
  return name === 't' ? unescaped(text) : name === 'rPh' ? '' : children.map(richText).join('');
}

export type Archive = Awaited<ReturnType<typeof openParts>>;

/** The XML parts of a workbook. */
export async function openParts(file: ByteSource) {
  const damaged = (cause: string) =>
    new InputError(`${file.name} is a damaged workbook (${cause}). Copy it again, or open it and save it anew.`);
  const tooLarge = (what: string, limit: number) =>
    new InputError(
      `${file.name} is too large: ${what} more than ${formatCount(Math.floor(limit / MEBIBYTE))} MiB, which is the ` +
        'limit. Save the sheet as CSV.',
    );
  const zip = await openZip(file, damaged);
  const entries = new Map(zip.entries.map((entry) => [entry.path.toLowerCase(), entry]));

  /** Streams a part's elements of one name, in batches. */
  async function* elements(path: string, wanted: string, maxBytes: number): AsyncGenerator<XmlElement[], void> {
    const entry = entries.get(path.toLowerCase());
    if (!entry) throw damaged(`${path} is missing`);
    const allowed = Math.min(maxBytes, Math.max(FREELY_UNPACKED_PART_BYTES, entry.compressedSize * MAX_UNPACKED_RATIO));
    if (entry.uncompressedSize > allowed) throw tooLarge(`${path} unpacks to`, allowed);
    const [parser, decoder] = [new SaxesParser(), new TextDecoder()];
    const found: XmlElement[] = [];
    /** A wanted element, and those inside it that are not yet closed. */
    const open: XmlElement[] = [];
    let [depth, heldFrom] = [0, 0];
    parser.on('error', ({ message }) => {
      throw damaged(`${path} is not valid XML at ${message.replace(/\.$/, '')}`);
    });
    parser.on('opentag', ({ name: tag, attributes }) => {
      if (++depth > MAX_DEPTH) throw damaged(`${path} has tags that are never closed`);
      const element = { name: tag.slice(tag.indexOf(':') + 1), attributes, children: [], text: '' };
      open.at(-1)?.children.push(element);
      if (open.length > 0 || element.name === wanted) open.push(element);
    });
    const addText = (text: string) => open.length > 0 && (open[open.length - 1].text += text);
    parser.on('text', addText);
    parser.on('cdata', addText);
    parser.on('closetag', () => {
      depth--;
      if (open.length === 1) found.push(open[0]);
      open.pop();
      if (open.length === 0) heldFrom = parser.position;
    });
    for await (const chunk of zip.read(entry)) {
      parser.write(decoder.decode(chunk, { stream: true }));
      if (parser.position - heldFrom > MAX_ROW_BYTES) throw tooLarge(`a row or a list in ${path} takes`, MAX_ROW_BYTES);
      yield found.splice(0);
    }
    parser.close();
  }

  /** All of a small part's elements of one name. */
  async function list(path: string, name: string): Promise<XmlElement[]> {
    const batches: XmlElement[][] = [];
    for await (const batch of elements(path, name, FREELY_UNPACKED_PART_BYTES)) batches.push(batch);
    return batches.flat();
  }
  return { file, damaged, elements, list, has: (path: string) => entries.has(path.toLowerCase()) };
}
