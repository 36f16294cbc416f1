import { InputError } from '../../support/errors.js';
import { codecOf, unpackedName } from './archives/codecs.js';
import { looksLikeArff } from './arff/arff-table.js';
import { FORMATS } from './catalog.js';
import { looksLikeLibsvm } from './libsvm/libsvm-table.js';
import type { Layout, ReadOptions } from './types.js';

/** How much of a file's start `detectFormat` needs. */
export const MAGIC_BYTES = 64 * 1024;
/** This much tells most formats. ARFF may start with pages of comments. */
const START_BYTES = 1024;

/** By their first bytes, as Latin-1. */
const UNREAD_FORMATS: readonly (readonly [magic: string | RegExp, description: string])[] = [
  ['\xd0\xcf\x11\xe0', 'an xls workbook, or one with a password'],
  ['PARE\x15', 'an encrypted Parquet file'],
  ['ARROW1\0', 'an Arrow or Feather file'],
  ['Obj\x01', 'an Avro file'],
  ['SQLite format 3\0', 'an SQLite database'],
  ['%PDF-', 'a PDF document'],
  [/^ORC[^\t-\r -\xff]|^ORC[^]{0,20}\0/, 'an ORC file'],
  [/^[^]{257}ustar(?:\0| {2}\0)/, 'a tar archive'],
  ['7z\xbc\xaf\x27\x1c', 'a 7z archive'],
  ['Rar!\x1a\x07', 'a RAR archive'],
  ['PK\x07\x08', 'a part of a split zip archive'],
  ['\x04\x22\x4d\x18', 'compressed with LZ4'],
  ['\xff\x06\0\0sNaPpY', 'compressed with Snappy'],
  ['\x82SNAPPY\0', 'compressed with Snappy'],
  ['\x89LZO\0', 'compressed with LZO'],
  ['\xfd7zXZ', 'compressed with xz'],
  ['\x1f\x8b', 'gzipped twice'],
  [/^(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml)/i, 'HTML or XML'],
];

/** Hadoop's framing has no magic: it starts with a block's length, whose first byte is 0. */
const HADOOP_CODECS: Partial<Record<string, string>> = { snappy: 'Snappy', lz4: 'LZ4', lzo_deflate: 'LZO' };

function describeUnread(name: string, start: string): string | undefined {
  const known = UNREAD_FORMATS.find(([magic]) =>
    typeof magic === 'string' ? start.startsWith(magic) : magic.test(start),
  );
  if (known) return known[1];
  if (codecOf(start, '')) return 'compressed twice';
  const codec = HADOOP_CODECS[/\.(snappy|lz4|lzo_deflate)$/.exec(name)?.[1] ?? ''];
  return codec && start.startsWith('\0') ? `compressed with Hadoop's ${codec}` : undefined;
}

function looksLikeJson(name: string, start: string): boolean {
  // Without its zero bytes and its mark, the start of UTF-16 text reads as ASCII.
  const text = start.replaceAll('\0', '').replace(/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(?:\s|\/\/.*|```\w*)*/, '');
  // A header may start with a bracket too: [id],[name].
  return /\.(?:jsonl?|ndjson)$/i.test(unpackedName(name))
    ? /^[[{]/.test(text)
    : /^(?:\[\s*)?\{\s*"|^\[\s*\]\s*$/.test(text);
}

function detectLineFormat(name: string, bytes: Buffer, delimiter: string | undefined): Layout['format'] {
  if (delimiter !== undefined) return 'delimited';
  const start = bytes.toString('latin1', 0, MAGIC_BYTES).replaceAll('\0', '');
  const text = start.replace(/^(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '');
  const lines = text.split(/[\r\n]+/).map((line) => line.slice(0, START_BYTES).trim());
  // A long line is cut at a space, so that its last value is whole.
  const heads = lines.filter(Boolean).map((line) => (line.length < START_BYTES ? line : line.replace(/ [^ ]*$/, '')));
  if (looksLikeArff(heads)) return 'arff';
  if (looksLikeLibsvm(heads.slice(0, 100))) return 'libsvm';
  // Rows whose features are all 0 are bare labels.
  const hasLibsvmName = /\.(?:libsvm|svm|svmlight)(?:\.\w+)?$/i.test(name);
  return hasLibsvmName && /^[-+]?[\d.]+$/.test(heads[0] ?? '') ? 'libsvm' : 'delimited';
}

/** By the first bytes, once unpacked. The `format` setting decides between the formats that are text. */
export function detectFormat(name: string, bytes: Buffer, { format, delimiter }: ReadOptions): Layout['format'] {
  const start = bytes.toString('latin1', 0, START_BYTES);
  const binary = Object.values(FORMATS).find(({ hasMagic }) => hasMagic?.(start));
  if (binary) return binary.reader;
  const unread = describeUnread(name, start);
  if (unread) {
    const remedy = /archive|compressed|gzipped/.test(unread)
      ? 'Unpack it, or save it with gzip, bzip2, Zstandard or zip.'
      : 'Save it as CSV, Parquet, JSON or xlsx.';
    throw new InputError(`${name} is ${unread}, which Fanfold does not read. ${remedy}`);
  }
  if (start === '') return 'delimited';
  if (!format) return looksLikeJson(name, start) ? 'json' : detectLineFormat(name, bytes, delimiter);
  if (FORMATS[format].hasMagic) {
    throw new InputError(`${name} is not in the format ${format}. Export it again, or leave source.format out.`);
  }
  return FORMATS[format].reader;
}
