import { formatBytes } from '../../support/numbers.js';
import { countOf, formatCount } from '../../support/words.js';
import { BUDGET, within } from '../html/budget.js';
import { formatShare } from '../html/format.js';
import { markup, shorten, type Markup } from '../html/markup.js';
import { bars, card, fold, grid } from '../html/parts.js';
import type { ReportInput } from '../input.js';
import { chartCard } from './charts.js';
import { columnCard } from './columns.js';
import { labelSection } from './label.js';

const FILES_IN_VIEW = 5;

function rowsCard({ rows, isSplit }: ReportInput): Markup {
  const { read, rejected, filtered, unsampled, train, test } = rows;
  const places: Record<string, number> = isSplit
    ? { train, test, unsampled, filtered, rejected }
    : { kept: train + test, rejected };
  const bar = ([label, value]: [string, number]) => ({
    label,
    value,
    text: `${formatCount(value)} (${formatShare(value, read)})`,
  });
  const others = isSplit && ' Filtered rows failed the spec’s “where”, and unsampled rows fell outside its sample.';
  return card(`Where the ${countOf(read, 'row')} went`, bars(Object.entries(places).map(bar), read), [
    'Rejected rows could not be read.',
    others,
  ]);
}

function commonFolder(paths: readonly string[]): string {
  const folderOf = (path: string) => path.slice(0, Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  let folder = folderOf(paths.at(0) ?? '');
  for (const path of paths) while (!path.startsWith(folder)) folder = folderOf(folder.slice(0, -1));
  return folder;
}

function filesCard({ files }: ReportInput): Markup {
  // Reports get passed on, and need not say where their author keeps things.
  const folder = commonFolder(files.map(({ name }) => name));
  const line = ({ name: path, size, isTestFile }: (typeof files)[number]) => {
    const name = path.slice(folder.length);
    // The end of a path tells more than its start.
    const shown = shorten(name.length > 70 ? `…${name.slice(-70)}` : name);
    return markup`<p class="file">${shown} <small>${formatBytes(size)}${isTestFile && ', for testing'}</small></p>`;
  };
  const rest = files.slice(FILES_IN_VIEW);
  return card(countOf(files.length, 'file'), [
    files.slice(0, FILES_IN_VIEW).map(line),
    rest.length > 0 && fold(`${formatCount(rest.length)} more`, within(BUDGET.files, rest, 'file', line)),
  ]);
}

export function dataSection(input: ReportInput): Markup {
  const { columns, charts, rowCount } = input.summary;
  const columnCards = within(BUDGET.columns, columns, 'column', (column) => columnCard(column, rowCount));
  return markup`<section id="data"><h2>Data</h2>
    <div class="grid fit">${rowsCard(input)}${filesCard(input)}</div>
    ${charts.length > 0 && markup`<h3>Charts</h3>${grid(within(BUDGET.charts, charts, 'chart', chartCard))}`}
    ${within(BUDGET.labels, input.samples, 'target', labelSection)}
    <h3>${countOf(columns.length, 'column')} <small>in the ${countOf(rowCount, 'row')} kept</small></h3>
    <div class="grid small">${columnCards}</div></section>`;
}
