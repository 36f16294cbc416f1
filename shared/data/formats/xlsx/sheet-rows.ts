import { InputError } from '../../../support/errors.js';
import { listOf, quote, suggest } from '../../../support/words.js';
import { MAX_SHEET_BYTES } from '../limits.js';
import type { Cell } from '../typed/cell.js';
import { cellOfNumber, childOf, richText, unescaped, type Sheet, type Workbook, type XmlElement } from './workbook.js';

/** Only the cells that are filled, since one far to the right would otherwise cost thousands of empty ones. */
export interface SheetRow {
  readonly line: number;
  /** For each value, in rising order. */
  readonly columns: readonly number[];
  readonly values: readonly Cell[];
}

/** `AB12` is in column 27, counting from 0. */
function columnAt(place: string): number {
  let column = 0;
  for (let at = 0; at < 3 && place[at] >= 'A'; at++) column = column * 26 + (place.charCodeAt(at) & 31);
  return column - 1;
}

function cellOf(element: XmlElement, { archive, sharedTexts, meanings, dateSystem }: Workbook): Cell {
  const { t: type = 'n', s: style = '0' } = element.attributes;
  if (type === 'inlineStr') return richText(element);
  const text = childOf(element, 'v')?.text ?? '';
  if (text.trim() === '') return null;
  if (type === 'n') {
    // Only its style tells a date from a number.
    if (+style !== 0 && !((+style) in meanings)) throw archive.damaged('a cell refers to a style that is not there');
    return cellOfNumber(text, meanings[+style] ?? 'number', dateSystem);
  }
  if (type === 'b') return text === '1' || text === 'true';
  // What remains is a formula's text, an error such as #DIV/0!, or a date that is spelled out.
  if (type !== 's') return unescaped(text);
  const shared = sharedTexts[Number(text)] as string | undefined;
  if (shared === undefined) throw archive.damaged('a cell refers to a text that is not there');
  return shared;
}

/** The rows that are not blank. Lines are the sheet's row numbers. */
export async function* sheetRows(workbook: Workbook, sheet: Sheet, notes: string[]): AsyncGenerator<SheetRow, void> {
  let line = 0;
  let hasBareFormula = false;
  for await (const batch of workbook.archive.elements(sheet.path, 'row', MAX_SHEET_BYTES)) {
    for (const row of batch) {
      line = Number(row.attributes.r) || line + 1;
      const columns: number[] = [];
      const values: Cell[] = [];
      let column = -1;
      for (const element of row.children) {
        if (element.name !== 'c') continue;
        column = Math.max(column + 1, columnAt(element.attributes.r ?? ''));
        const cell = cellOf(element, workbook);
        if (cell === null && !hasBareFormula && element.attributes.t !== 'str' && childOf(element, 'f')) {
          hasBareFormula = true;
          notes.push(
            `Formulas that were saved without a result, from row ${line} of ${quote(sheet.name)} on, are read as ` +
              'missing. Open the workbook in a spreadsheet program and save it again.',
          );
        }
        if (cell === null || (typeof cell === 'string' && cell.trim() === '')) continue;
        columns.push(column);
        values.push(cell);
      }
      if (values.length > 0) yield { line, columns, values };
    }
  }
}

const ROWS_LOOKED_AT = 60;

/** A table has at least two rows of several cells; a page of notes has not. */
async function contentOf(workbook: Workbook, sheet: Sheet): Promise<'table' | 'column' | 'nothing'> {
  let rowCount = 0;
  let wideCount = 0;
  for await (const { values } of sheetRows(workbook, sheet, [])) {
    rowCount++;
    if (values.length > 1) wideCount++;
    if (wideCount === 2) return 'table';
    if (rowCount === ROWS_LOOKED_AT) break;
  }
  return rowCount > 0 ? 'column' : 'nothing';
}

function findSheet({ sheets, archive }: Workbook, wanted: string): Sheet {
  const found =
    sheets.find(({ name }) => name.trim().toLowerCase() === wanted.trim().toLowerCase()) ??
    (/^[1-9]\d*$/.test(wanted) ? sheets.at(Number(wanted) - 1) : undefined);
  if (found) return found;
  const names = sheets.map(({ name }) => name);
  throw new InputError(`${archive.file.name} has no sheet ${quote(wanted)} (source.sheet). ${suggest(wanted, names)}`);
}

/** The sheet asked for, or else the first visible one that holds a table. */
export async function chooseSheet(workbook: Workbook, wanted: string | undefined, notes: string[]): Promise<Sheet> {
  if (wanted !== undefined) return findSheet(workbook, wanted);
  const filled = [];
  for (const sheet of workbook.sheets.filter(({ isHidden }) => !isHidden)) {
    const content = await contentOf(workbook, sheet);
    if (content !== 'nothing') filled.push({ sheet, content });
  }
  const chosen = filled.find(({ content }) => content === 'table') ?? filled.at(0);
  if (!chosen) {
    throw new InputError(`${workbook.archive.file.name} is empty. Export it again, or leave it out of source.paths.`);
  }
  const others = filled.filter((other) => other !== chosen).map(({ sheet }) => quote(sheet.name));
  if (others.length > 0) {
    notes.push(`Read the sheet ${quote(chosen.sheet.name)}, and not ${listOf(others)}. To choose, set source.sheet.`);
  }
  return chosen.sheet;
}
