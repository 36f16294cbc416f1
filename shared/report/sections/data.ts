import { reasonsForFiltering, type DropReason } from '../../runs/wording.js';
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

const REASONS: Readonly<Record<DropReason, { label: string; meaning: string }>> = {
  where: { label: 'filtered by where', meaning: 'The spec’s “where” keeps only the rows that meet it.' },
  quarantined: { label: 'quarantined', meaning: 'Quarantined rows are in a batch that admission found suspect.' },
  outliers: { label: 'outliers', meaning: 'An outlier has a label or an input far beyond all the others.' },
  beforeChange: { label: 'before the change', meaning: 'Rows before the change follow a rule that no longer holds.' },
  copies: { label: 'copies', meaning: 'Copies repeat another row, or its key.' },
  noTime: { label: 'no usable time', meaning: 'A time is unusable when it is missing, or far beyond all the others.' },
  beforeWindow: { label: 'before the window', meaning: 'Rows before the window are older than the spec allows.' },
  inGap: { label: 'in the gap', meaning: 'The gap lies between the training rows and the test rows.' },
  acrossCut: {
    label: 'across the cut',
    meaning: 'Rows across the cut would have put their group in both training and test.',
  },
};

function rowsCard({ rows, dropped, isSplit, run }: ReportInput): Markup {
  const { read, rejected, filtered, unsampled } = rows;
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
