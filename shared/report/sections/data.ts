import type { ColumnType } from '../../data/table/table.js';
import { labelOfTable, notesOnTable, reasonsForFiltering, type DropReason } from '../../runs/wording.js';
import { sumOf } from '../../support/collections.js';
import { formatBytes } from '../../support/numbers.js';
import { countOf, formatCount } from '../../support/words.js';
import {
  bars,
  BUDGET,
  card,
  fold,
  formatCell,
  formatShare,
  grid,
  markup,
  note,
  shorten,
  within,
  type Markup,
} from '../html/markup.js';
import type { ReportInput } from '../input.js';
import { smallHistogram } from '../plots/plots.js';
import type { Groups } from '../summaries/groups.js';
import { isTime, quantileOf, type Spread } from '../summaries/spread.js';
import type { ColumnSummary } from '../summary.js';
import { chartCard, labelSection } from './charts.js';

const FILES_IN_VIEW = 5;

const REASONS: Readonly<Record<DropReason, { label: string; meaning: string }>> = {
  where: { label: 'filtered by where', meaning: 'The spec’s “where” keeps only the rows that meet it.' },
  quarantined: { label: 'quarantined', meaning: 'Quarantined rows are in a batch that admission found suspect.' },
  outliers: { label: 'outliers', meaning: 'An outlier has a label or an input far beyond all the others.' },
  unmatched: { label: 'no row to join', meaning: 'A row is left out when source.join has none with its key.' },
  repeatedKey: {
    label: 'several rows to join',
    meaning: 'A row is left out when source.join has several different ones with its key.',
  },
  beyondHistory: {
    label: 'beyond their history',
    meaning: 'A row is left out when it is later than the events of one of its tables.',
  },
  beforeChange: { label: 'before the change', meaning: 'Rows before the change follow a rule that no longer holds.' },
  copies: { label: 'duplicates', meaning: 'Duplicates repeat another row, or its key.' },
  noTime: { label: 'no usable time', meaning: 'A time is unusable when it is missing, or far beyond all the others.' },
  beforeWindow: { label: 'before the window', meaning: 'Rows before the window are older than the spec allows.' },
  inGap: { label: 'in the gap', meaning: 'The gap lies between the training rows and the test rows.' },
  acrossCut: {
    label: 'across the cut',
    meaning: 'Rows across the cut would have put their group in both training and test.',
  },
};

function rowsCard({ rows, dropped, isSplit, run }: ReportInput): Markup {
  const { read, rejected, unsampled } = rows;
  const targets = Object.entries(run?.result.targets ?? {});
  // The target with the most labels stands for the table, and the others say where they differ.
  const [fullest] = targets.map(([, target]) => target.rows).sort((a, b) => a.unlabelled - b.unlabelled);
  const { train, test, unlabelled } = targets.length > 0 ? fullest : { ...rows, unlabelled: 0 };
  const sparser = targets.filter(([, target]) => target.rows.unlabelled > unlabelled);
  const reasons = reasonsForFiltering(dropped).map(([reason, count]) => ({ ...REASONS[reason], count }));
  const places: [string, number][] = [
    ...Object.entries<number>(
      isSplit ? { train, test, ...(unlabelled > 0 && { unlabelled }), unsampled } : { kept: train + test },
    ),
    ...reasons.map(({ label, count }): [string, number] => [label, count]),
    ['rejected', rejected],
  ];
  const bar = ([label, value]: [string, number]) => ({
    label,
    value,
    text: `${formatCount(value)} (${formatShare(value, read)})`,
  });
  return card(`Where the ${countOf(read, 'row')} went`, bars(places.map(bar), read), [
    isSplit && 'Unsampled rows fell outside the spec’s sample. ',
    unlabelled > 0 && 'Unlabelled rows have no label, so they serve neither for training nor for testing. ',
    sparser
      .slice(0, FILES_IN_VIEW)
      .map(([name, target]) => `${shorten(name)} has no label in ${countOf(target.rows.unlabelled, 'row')}. `),
    reasons.map(({ meaning }) => `${meaning} `),
    'Rejected rows could not be read.',
  ]);
}

export function commonFolder(paths: readonly string[]): string {
  const folderOf = (path: string) => path.slice(0, Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  let folder = folderOf(paths.at(0) ?? '');
  for (const path of paths) while (!path.startsWith(folder)) folder = folderOf(folder.slice(0, -1));
  return folder;
}

function filesCard({ files, skippedFiles = 0 }: ReportInput): Markup {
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
    skippedFiles > 0 &&
      markup`<p class="note">The spec’s “where” skips ${countOf(skippedFiles, 'more file')}, unread.</p>`,
  ]);
}

function tablesSection({ related = {} }: ReportInput): Markup | false {
  const tables = Object.entries(related);
  const tableCard = ([name, table]: (typeof tables)[number]) =>
    card(
      labelOfTable(name),
      bars([{ label: 'matched', value: table.matched, text: formatShare(table.matched, 1) }], 1),
      `${[countOf(table.rows.read, 'row'), ...notesOnTable(table)].join(', ')}.`,
    );
  return (
    tables.length > 0 &&
    markup`<h3>${countOf(tables.length, 'related table')} <small>and the share of the rows that found a row or an earlier event in each</small></h3>
      <div class="grid small">${within(BUDGET.files, tables, 'table', tableCard)}</div>`
  );
}

export function dataSection(input: ReportInput): Markup {
  const { columns, charts, rowCount } = input.summary;
  const columnCards = within(BUDGET.columns, columns, 'column', (column) => columnCard(column, rowCount));
  return markup`<section id="data"><h2>Data</h2>
    <div class="grid fit">${rowsCard(input)}${filesCard(input)}</div>${tablesSection(input)}
    ${charts.length > 0 && markup`<h3>Charts</h3>${grid(within(BUDGET.charts, charts, 'chart', chartCard))}`}
    ${within(BUDGET.labels, input.samples, 'target', labelSection)}
    <h3>${countOf(columns.length, 'column')} <small>in the ${countOf(rowCount, 'row')} kept</small></h3>
    <div class="grid small">${columnCards}</div></section>`;
}

const MAX_BARS = 7;
/** In a column of ids or free text, the commonest values say nothing. */
const MIN_COMMON_SHARE = 0.002;

const countBar = (label: string, value: number) => ({ label, value, text: formatCount(value) });

function numbers(spread: Spread, type: ColumnType): Markup {
  const { level, keys, counts, min, max, mean } = spread;
  if (level === null && keys.length <= MAX_BARS && keys[0] === min && keys.at(-1) === max) {
    return bars(keys.map((key, at) => countBar(formatCell(key, type), counts[at])));
  }
  // Coordinates need more digits than prices do to tell their values apart.
  const lower = quantileOf(spread, 0.25);
  const upper = quantileOf(spread, 0.75);
  const digits = upper - lower < Math.abs(upper) / 100 ? 6 : 3;
  const show = (value: number) => formatCell(value, type, digits);
  const middle = `; median ${level === null ? '' : 'about '}${show(quantileOf(spread, 0.5))}, mean ${show(mean)}`;
  return markup`${smallHistogram(spread, type)}${note([`From ${formatCell(min, type)} to ${formatCell(max, type)}`, !isTime(type) && middle, '.'])}`;
}

function texts({ groups, distinct, isComplete }: Groups, presentCount: number): Markup {
  const known = groups.filter(({ value }) => value !== null);
  const common = isComplete ? known : known.filter(({ count }) => count >= MIN_COMMON_SHARE * presentCount);
  const shown = common.slice(0, known.length > MAX_BARS ? MAX_BARS - 2 : MAX_BARS);
  const rest = presentCount - sumOf(shown, ({ count }) => count);
  const variety = `${isComplete ? '' : 'At least '}${countOf(distinct, 'different value')}`;
  if (shown.length === 0)
    return note([
      `${variety}, and none is common.`,
      known.length > 0 && ` One is “${shorten(String(known[0].value), 60)}”.`,
    ]);
  return markup`${bars(shown.map(({ value, count }) => countBar(shorten(formatCell(value, 'string'), 32), count)))}
    ${rest > 0 && note(`${variety}; the others fill ${formatShare(rest, presentCount)} of the cells.`)}`;
}

function columnCard(column: ColumnSummary, rowCount: number): Markup {
  const { name, type, missing } = column;
  const body =
    missing === rowCount
      ? note('No values.')
      : column.spread
        ? numbers(column.spread, type)
        : column.texts
          ? texts(column.texts, rowCount - missing)
          : note('Not used, so its values are not kept.');
  const gaps = missing === 0 ? 'none' : formatShare(missing, rowCount);
  return markup`<figure class="card"><div class="heading"><h4>${shorten(name)}</h4><small>${type}, ${gaps} missing</small></div>${body}</figure>`;
}
