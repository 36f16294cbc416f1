import { columnKey, type ColumnType } from '../../shared/data/table/table.js';
import { unwrapModel } from '../../shared/model/models/appended.js';
import { explainModel } from '../../shared/model/models/explain.js';
import type { Model } from '../../shared/model/models/model.js';
import { treeText } from '../../shared/model/models/tree-description.js';
import type { OnnxInput, Signature } from '../../shared/model/onnx/signature.js';
import type { Delivered } from '../../shared/runs/registry/track-record.js';
import { standingOf } from '../../shared/runs/registry/version.js';
import type { ShownVersion, TrackedModelsView } from '../../shared/runs/registry/views.js';
import { describeMembers, describeTableFiles, REFIT_NOTE } from '../../shared/runs/wording.js';
import { range } from '../../shared/support/collections.js';
import { formatScore } from '../../shared/support/numbers.js';
import { countOf, formatCount, listOf, quote } from '../../shared/support/words.js';
import { formatTable, formatTime, printable, styled, tableIfAny } from './terminal.js';

const COEFFICIENTS_PER_FEATURE = 20;

function formatTrackRecord(record: readonly Delivered[]): string[] {
  const rows = record.map(({ at, batch, version, rows, metric, promised, score, isClearlyWorse }) => [
    formatTime(at),
    batch,
    String(version),
    formatCount(rows),
    metric,
    formatScore(promised),
    formatScore(score),
    isClearlyWorse ? 'clearly worse' : '',
  ]);
  const heading = ['scored (UTC)', 'new batch', 'version', 'rows', 'metric', 'promised', 'delivered', ''];
  return tableIfAny(heading, rows, 'llrrlrr');
}

export function formatRegistry(view: TrackedModelsView): string {
  const { name, champion, retired, versions, history, trackRecord } = view;
  const hasRefits = versions.some(({ tested }) => tested);
  const rows = versions.map(({ version, createdAt, model, type, metric, cv, test, tested, runId }) => [
    `${version === champion ? '*' : ' '} ${version}`,
    formatTime(createdAt),
    model,
    type,
    metric,
    formatScore(cv?.mean),
    formatScore(test?.[metric]),
    runId,
    ...(hasRefits ? [tested ? 'refitted on all rows' : 'as tested'] : []),
  ]);
  const heading = ['  version', 'created (UTC)', 'model', 'type', 'metric', 'cross-validated', 'test', 'run'];
  const refusals = versions
    .filter((version) => standingOf(view, version) === 'not promoted')
    .map(({ version, promotion }) => [`version ${version}`, promotion.reason]);
  const moves = history.map(({ at, action, version, reason }) => [
    formatTime(at),
    version === null ? action : `${action} to ${version}`,
    reason,
  ]);
  return [
    `${styled('bold', printable(name))}: ${retired ? 'retired' : champion === null ? 'no champion' : `the champion is version ${champion}`}`,
    formatTable([hasRefits ? [...heading, 'served'] : heading, ...rows], 'lllllrr'),
    ...(view.versionCount > versions.length
      ? [
          `These are ${versions.length} of ${view.versionCount} versions. To see another, name it, as in ${printable(name)}@1.`,
        ]
      : []),
    ...tableIfAny(['moved (UTC)', 'move', 'reason'], moves),
    ...tableIfAny(['not promoted', 'reason'], refusals),
    ...formatTrackRecord(trackRecord),
  ].join('\n\n');
}

export function treesOf(model: Model, most: number): string[] {
  const unwrapped = unwrapModel(model);
  const { predictor } = unwrapped;
  return predictor.kind === 'trees'
    ? range(Math.min(most, predictor.trees.length)).map((index) => treeText(unwrapped, predictor, index))
    : [];
}

const describeParameters = (params: Model['params']): string =>
  Object.entries(params)
    .map((entry) => entry.join(' '))
    .join(', ');

export function formatModel(model: Model, title: string, mostTrees: number, version?: ShownVersion): string {
  const { type, params, inputs, trainingRows, predictor } = unwrapModel(model);
  const { coefficients, importances, members } = explainModel(model, COEFFICIENTS_PER_FEATURE);
  const weights = (coefficients ?? importances ?? []).map((entry) => [
    'class' in entry ? `${entry.feature} → ${String(entry.class)}` : entry.feature,
    formatScore(entry.value),
  ]);
  const treeCount = predictor.kind === 'trees' ? predictor.trees.length : 0;
  const isCut = coefficients && coefficients.length < (explainModel(model).coefficients?.length ?? 0);
  return [
    [
      `${styled('bold', printable(title))}: ${type}, trained on ${countOf(trainingRows, 'row')}`,
      ...(version?.tested
        ? [REFIT_NOTE, `Served: ${version.file}`, `Tested: ${version.tested.file}`].map(printable)
        : []),
      ...(version?.data.tables ?? []).map((table) =>
        printable(`Read: version ${table.version} of the Delta table ${table.name}`),
      ),
      ...describeTableFiles(version?.data.tableFiles).map(printable),
      printable(members ? `Members: ${describeMembers(members)}` : `Parameters: ${describeParameters(params)}`),
      printable(`Needs: ${inputs.map(({ name }) => name).join(', ')}`),
      ...(model.proportionalTo
        ? [
            printable(
              `Predicts ${model.proportionalTo.expression} times a ratio, which is what the figures below describe`,
            ),
          ]
        : []),
      ...(model.lookups ? [printable(`Looks up in: ${model.lookups.tables.map(({ name }) => name).join(', ')}`)] : []),
    ].join('\n'),
    formatTable([['feature', coefficients ? 'coefficient' : 'importance'], ...weights], 'lr'),
    ...(isCut ? [`These are each feature's ${COEFFICIENTS_PER_FEATURE} largest; --json has them all.`] : []),
    ...treesOf(model, mostTrees).map(
      (text, index) => `${styled('dim', `Tree ${index + 1} of ${treeCount}`)}\n${printable(text)}`,
    ),
    ...(treeCount > mostTrees ? [`--trees ${treeCount} prints them all.`] : []),
  ].join('\n\n');
}

const TYPES: Record<ColumnType, string> = {
  number: 'double',
  boolean: 'double: 0 or 1',
  date: 'double: ms since 1970',
  timestamp: 'double: ms since 1970',
  string: 'string',
};

function inputRow({ name, column, type, columnType, missing, expression }: OnnxInput): string[] {
  const origin = expression ?? (name === column ? '' : `the column ${column}`);
  return [name, TYPES[columnType], type === 'string' ? quote(missing) : missing, origin];
}

export function formatSignature({ inputs, derive, lookups = [], outputs, classes, notes }: Signature): string {
  const origin = inputs.some(({ name, column, expression }) => expression !== undefined || name !== column);
  const keys = new Set(inputs.map(({ column }) => columnKey(column)));
  const steps = derive.filter(({ name }) => !keys.has(columnKey(name)));
  const stepRows = steps.map(({ name, expression }) => [name, expression]);
  const outputRows = outputs.map(({ name, type, shape }) => [
    name,
    shape.length > 1 ? `${type} for each of ${listOf(classes.map(String))}` : type,
  ]);
  return [
    formatTable([['input', 'type', 'missing', origin ? 'compute as' : ''], ...inputs.map(inputRow)]),
    ...tableIfAny(['where', 'is'], stepRows),
    ...tableIfAny(
      ['look up', 'as'],
      lookups.map(({ column, meaning }) => [column, meaning]),
    ),
    formatTable([['output', 'type'], ...outputRows]),
    ...notes,
  ].join('\n\n');
}
