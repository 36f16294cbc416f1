import { posix } from 'node:path';
import { InputError } from '../../../support/errors.js';
import { MAX_SHARED_TEXT_BYTES } from '../limits.js';
import type { ByteSource } from '../types.js';
import { openParts, richText, unescaped, type Archive } from './archive.js';
import { meaningOfBuiltIn, meaningOfFormat, type DateSystem, type NumberMeaning } from './number-formats.js';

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
  const spelled = new Map(formats.map(({ numFmtId, formatCode = '' }) => [numFmtId, meaningOfFormat(formatCode)]));
  return (await listed('cellXfs')).map(({ numFmtId }) => spelled.get(numFmtId) ?? meaningOfBuiltIn(Number(numFmtId)));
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
