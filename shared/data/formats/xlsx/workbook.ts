import { posix } from 'node:path';
import { SaxesParser } from 'saxes';
import { InputError } from '../../../support/errors.js';
import { formatCount } from '../../../support/words.js';
import { DAY_MS } from '../../cells/calendar.js';
import { isCode } from '../../cells/number.js';
import { openZip } from '../archives/zip.js';
import {
  FREELY_UNPACKED_PART_BYTES,
  MAX_ROW_BYTES,
  MAX_SHARED_TEXT_BYTES,
  MAX_UNPACKED_RATIO,
  MEBIBYTE,
} from '../limits.js';
import { clockCell, dateTimeCell, numberCell, numeralCell, type Cell } from '../typed/cell.js';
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

type Archive = Awaited<ReturnType<typeof openParts>>;

/** The XML parts of a workbook. */
async function openParts(file: ByteSource) {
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

/** What a cell's format makes of its number. A count is the width to which a code such as 06075 is padded. */
type NumberMeaning = 'number' | 'date' | 'timestamp' | 'clock' | number;

/** The serial number of 1 January 1970, by the year in which the workbook's calendar starts. */
const SERIAL_OF_1970 = { 1900: 25_569, 1904: 24_107 };
type DateSystem = keyof typeof SERIAL_OF_1970;

const isIn = (id: number, ...ranges: [number, number][]) => ranges.some(([low, high]) => id >= low && id <= high);

/** The formats that a workbook does not spell out, East Asian ones included. */
function meaningOfBuiltIn(id: number): NumberMeaning {
  if (isIn(id, [18, 21], [32, 33], [45, 47])) return 'clock';
  return id === 22 ? 'timestamp' : isIn(id, [14, 17], [27, 36], [50, 58]) ? 'date' : 'number';
}

function meaningOfFormat(code: string): NumberMeaning {
  if (/^0{2,30}$/.test(code)) return code.length;
  // Quoted text, escapes, colours and locales hold letters that mean nothing here. `[h]` is elapsed hours.
  const letters = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|AM\/PM/gi, '');
  if (/[#?]|(?<!s\.0*)0/i.test(letters)) return 'number';
  const hasClock = /[hs]|\[m/i.test(letters);
  if (/[yd]/i.test(letters)) return hasClock ? 'timestamp' : 'date';
  return hasClock ? 'clock' : /m/i.test(letters) ? 'date' : 'number';
}

export function cellOfNumber(text: string, meaning: NumberMeaning, system: DateSystem): Cell {
  const value = Number(text);
  if (Number.isNaN(value)) return text;
  if (typeof meaning === 'number' && /^\d+$/.test(text) && text.length < meaning) return text.padStart(meaning, '0');
  if (typeof meaning === 'number' || meaning === 'number' || !Number.isFinite(value * DAY_MS)) {
    return isCode(text) && /^-?[1-9]/.test(text) ? numeralCell(text) : numberCell(value);
  }
  if (meaning === 'clock') return clockCell(Math.round(value * DAY_MS));
  // Excel counts a 29 February 1900, which never was.
  const days = value - SERIAL_OF_1970[system] + (system === 1900 && value < 60 ? 1 : 0);
  const ms = Math.round(days * DAY_MS);
  return dateTimeCell(ms % DAY_MS === 0 ? meaning : 'timestamp', ms);
}

const ROOT_RELATIONS = '_rels/.rels';
const DEFAULT_WORKBOOK_PATH = 'xl/workbook.xml';

export interface Sheet {
  readonly name: string;
  readonly path: string;
  readonly isHidden: boolean;
}

export interface Workbook {
  readonly archive: Archive;
  readonly sheets: readonly Sheet[];
  readonly sharedTexts: readonly string[];
  /** For each style. */
  readonly meanings: readonly NumberMeaning[];
  readonly dateSystem: DateSystem;
}

/** The parts that a part refers to. */
async function relationsOf(archive: Archive, part: string) {
  const folder = posix.dirname(part);
  const relations = await archive.list(posix.join(folder, '_rels', `${posix.basename(part)}.rels`), 'Relationship');
  return relations.map(({ attributes: { Id: id, Type = '', Target = '' } }) => ({
    id,
    type: posix.basename(Type),
    path: posix.resolve('/', folder, Target).slice(1),
  }));
}

async function findWorkbookPart(archive: Archive): Promise<string> {
  const relations = archive.has(ROOT_RELATIONS) ? await relationsOf(archive, '') : [];
  const path = relations.find(({ type }) => type === 'officeDocument')?.path ?? DEFAULT_WORKBOOK_PATH;
  if (archive.has(path) && /workbook[^/]*\.xml$/i.test(path)) return path;
  if (!archive.has(path)) throw archive.damaged(`${path} is missing`);
  throw new InputError(`${archive.file.name} is an Office document, but not an xlsx workbook. Save it as xlsx or CSV.`);
}

async function readSharedTexts(archive: Archive, path: string): Promise<string[]> {
  const texts: string[] = [];
  for await (const batch of archive.elements(path, 'si', MAX_SHARED_TEXT_BYTES)) {
    for (const text of batch) texts.push(richText(text));
  }
  return texts;
}

async function readMeanings(archive: Archive, path: string): Promise<NumberMeaning[]> {
  const listed = async (list: string) =>
    (await archive.list(path, list)).at(0)?.children.map(({ attributes }) => attributes) ?? [];
  const formats = await listed('numFmts');
  const custom = new Map(formats.map(({ numFmtId, formatCode = '' }) => [numFmtId, meaningOfFormat(formatCode)]));
  return (await listed('cellXfs')).map(({ numFmtId }) => custom.get(numFmtId) ?? meaningOfBuiltIn(Number(numFmtId)));
}

export async function openWorkbook(file: ByteSource): Promise<Workbook> {
  const archive = await openParts(file);
  const part = await findWorkbookPart(archive);
  const relations = await relationsOf(archive, part);
  const [textsPath, stylesPath] = ['sharedStrings', 'styles'].map(
    (wanted) => relations.find(({ type, path }) => type === wanted && archive.has(path))?.path,
  );
  const sheetPaths = new Map(relations.filter(({ type }) => type === 'worksheet').map(({ id, path }) => [id, path]));
  const sheets = (await archive.list(part, 'sheet')).flatMap(({ attributes }) => {
    const own = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
    const [path, isHidden] = [sheetPaths.get(own), /hidden/i.test(attributes.state ?? '')];
    if (!isHidden && !relations.some(({ id }) => id === own)) throw archive.damaged('a sheet that it lists is missing');
    return path === undefined ? [] : [{ name: unescaped(attributes.name), path, isHidden }];
  });
  const starts1904 = (await archive.list(part, 'workbookPr')).map(({ attributes }) => attributes.date1904);
  return {
    archive,
    sheets,
    sharedTexts: textsPath ? await readSharedTexts(archive, textsPath) : [],
    meanings: stylesPath ? await readMeanings(archive, stylesPath) : [],
    dateSystem: starts1904.includes('1') || starts1904.includes('true') ? 1904 : 1900,
  };
}
