import { InputError } from '../../../support/errors.js';
import { quote } from '../../../support/words.js';
import type { Cell } from '../typed/cell.js';
import { checkColumnCount } from '../typed/table-limits.js';
import type { TextLine } from '../typed/text-lines.js';
import { isComment, isValue, joinTokens, splitAtCommas, tokenise } from './syntax.js';

export interface Attribute {
  readonly name: string;
  readonly isNumeric: boolean;
  /** What a sparse row means by leaving it out. */
  readonly omitted: Cell;
}

function parseAttribute(file: string, { line, text }: TextLine): Attribute {
  const [keyword, name, type, ...rest] = tokenise(text) ?? [];
  const isDeclaration = isValue(name) && keyword.text.toLowerCase() === '@attribute';
  const typeName = isDeclaration ? (type?.text.toLowerCase() ?? '') : '';
  if (/^(?:numeric|real|integer)\b/.test(typeName)) return { name: name.text, isNumeric: true, omitted: 0 };
  if (typeName === 'string' || typeName === 'date') return { name: name.text, isNumeric: false, omitted: null };
  if (typeName === '{' && rest.at(-1)?.kind === '}') {
    const [firstClass] = splitAtCommas(rest.slice(0, -1));
    return { name: name.text, isNumeric: false, omitted: joinTokens(firstClass) };
  }
  const problem =
    typeName === 'relational'
      ? 'declares a table within each row, which Fanfold does not read. Save the data with one value in each cell.'
      : 'is not an ARFF declaration. Write "@attribute NAME TYPE", with the type numeric, string, date or {a,b}, ' +
        'and "@data" above the rows.';
  throw new InputError(`${file}, line ${line}: ${quote(text)} ${problem}`);
}

/** Reads the declarations, up to the line that says `@data`. */
export async function readAttributes(
  file: string,
  batches: AsyncIterable<readonly TextLine[]>,
): Promise<{ attributes: Attribute[]; dataLine: number }> {
  const attributes: Attribute[] = [];
  for await (const lines of batches) {
    for (const source of lines) {
      if (isComment(source.text) || /^@relation\b/i.test(source.text)) continue;
      if (attributes.length > 0 && /^@data\s*(?:%|$)/i.test(source.text)) return { attributes, dataLine: source.line };
      checkColumnCount(file, attributes.push(parseAttribute(file, source)));
    }
  }
  throw new InputError(`${file} is cut off: it is ARFF, but has no @data line. Export or copy it again.`);
}
