import { evaluateFiles, type Evaluated, type Overlap, type Training } from '../../shared/model/batch/evaluate-files.js';
import { tablesOf } from '../../shared/model/batch/newer-rows.js';
import { TrainedRows } from '../../shared/model/batch/trained-rows.js';
import type { ListedRows } from '../../shared/runs/registry/row-files.js';
import type { ShownVersion } from '../../shared/runs/registry/views.js';
import { describeRows } from '../../shared/runs/wording.js';
import { formatScore } from '../../shared/support/numbers.js';
import { countOf, formatCount, quote } from '../../shared/support/words.js';
import { resolveModel, type Resolved } from '../model-source.js';
import { openTables, type TableOptions } from '../newer-tables.js';
import { listFiles, nameFlags, openFile, overridesOf, withFlagNames, type ReadingOptions } from '../open-files.js';
import type { CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { formatTable, printable, printAs, tableIfAny, warn } from '../views/terminal.js';

async function loadTraining(
  { view, version }: NonNullable<Resolved['registered']>,
  options: CommonOptions,
): Promise<Training> {
  const client = await AppClient.open(options);
  const path = ['versions', String(version.version), 'rows'];
  const { train, heldOut, ...rest } = await client.callModel<ListedRows>('GET', view, path);
  return {
    rows: new TrainedRows({ ...rest, train: Int32Array.from(train), heldOut: Int32Array.from(heldOut) }),
    isRefitted: version.tested !== undefined,
  };
}

function describeOverlap(
  { rows, isEstimate, others }: Overlap,
  scored: number,
  { metric, test }: ShownVersion,
): string {
  const tested = test?.[metric] ?? null;
  const share = `${isEstimate ? 'about ' : ''}${formatCount(rows)} of the ${countOf(scored, 'row')}`;
  return [
    `The model trained on ${share}, so the scores of all rows are optimistic.`,
    ...(others
      ? [
          `On ${countOf(others.rows, 'row')} that it did not train on, ${metric} is ${formatScore(others.metrics[metric])}.`,
        ]
      : []),
    tested === null
      ? 'Evaluate it on new rows.'
      : `Its test ${metric}, on rows held out from training, was ${formatScore(tested)}.`,
  ].join(' ');
}

function formatMetrics({ metrics, trainedOn, unweighted }: Evaluated): string {
  const others = trainedOn?.others;
  const columns = [metrics, ...[others, unweighted].flatMap((own) => (own ? [own.metrics] : []))];
  return formatTable(
    [
      [
        'metric',
        unweighted ? 'weighted' : trainedOn ? 'all rows' : 'value',
        ...(others ? [unweighted ? 'weighted, not trained on' : 'not trained on'] : []),
        ...(unweighted ? ['unweighted'] : []),
      ],
      ...Object.keys(metrics).map((name) => [name, ...columns.map((column) => formatScore(column[name]))]),
    ],
    'l'.padEnd(1 + columns.length, 'r'),
  );
}

function formatClasses(
  heading: string,
  { perClass = [], confusion = [] }: Pick<Evaluated, 'perClass' | 'confusion'>,
): string[] {
  const predicted = perClass.slice(0, confusion[0]?.length).map(({ name }) => `as ${name}`);
  const byClass = perClass.map(({ name, precision, recall, f1 }, at) => [
    name,
    ...[precision, recall, f1].map(formatScore),
    ...confusion[at].map((count) => formatCount(Math.round(count))),
  ]);
  const head = [heading, 'precision', 'recall', 'f1', ...predicted];
  return tableIfAny(head, byClass, 'l'.padEnd(head.length, 'r'));
}

function formatEvaluation(evaluated: Evaluated): string {
  const { rows, positive, unweighted } = evaluated;
  return [
    describeRows(rows),
    ...(positive === undefined ? [] : [printable(`The positive class is ${quote(String(positive))}.`)]),
    formatMetrics(evaluated),
    ...(unweighted
      ? [...formatClasses('class, by rows', unweighted), ...formatClasses('class, by weight', evaluated)]
      : formatClasses('class', evaluated)),
  ].join('\n\n');
}

export async function evaluate(
  reference: string,
  paths: readonly string[],
  options: CommonOptions & ReadingOptions & TableOptions & { allRows?: boolean },
): Promise<void> {
  const resolved = await resolveModel(reference, options);
  const { model, registered } = resolved;
  const related = await openTables(resolved, tablesOf(model), options);
  const listed = await listFiles(paths, {
    needed: [...model.inputs, ...model.labelling.inputs],
    tableVersion: options.tableVersion,
  });
  const training = registered && (await loadTraining(registered, options));
  const evaluated = await withFlagNames(
    evaluateFiles(model, listed.files.map(openFile), {
      overrides: overridesOf(options),
      allRows: options.allRows,
      tables: related.tables,
      training,
    }),
  );
  const { trainedOn, rows } = evaluated;
  const overlap = trainedOn && registered ? [describeOverlap(trainedOn, rows.scored, registered.version)] : [];
  const warnings = [...overlap, ...related.warnings, ...listed.warnings, ...evaluated.warnings.map(nameFlags)];
  const withTest = trainedOn && { ...trainedOn, test: registered?.version.test };
  printAs(options, { version: registered?.version.version, ...evaluated, trainedOn: withTest, warnings }, () =>
    formatEvaluation(evaluated),
  );
  warn(warnings);
}
