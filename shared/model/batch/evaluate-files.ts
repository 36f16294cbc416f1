import { flagPairOf } from '../../data/cells/flag.js';
import { partitionFile } from '../../data/formats/partition.js';
import type { ByteSource, ReadOptions } from '../../data/formats/types.js';
import { evaluateColumn } from '../../data/sql/compile.js';
import { parseExpression } from '../../data/sql/parse.js';
import {
  columnKey,
  otherColumns,
  rowsWhere,
  takeRows,
  takeValues,
  valueAt,
  withFields,
  type Field,
  type NumericColumn,
} from '../../data/table/table.js';
import { joinValues } from '../../support/collections.js';
import { InputError } from '../../support/errors.js';
import { countOf } from '../../support/words.js';
import { countWeights, describeUnusableWeights } from '../features/check-labels.js';
import { bindCondition, columnsOf, Deriver, inputsBehind, tablesAsked, traceColumns } from '../features/derive.js';
import { columnsAsked, namesOf, scoredFields } from '../features/encoding.js';
import { classAt, classKey, positiveOf } from '../features/labels.js';
import { noteMatch, twinFinder } from '../features/variants.js';
import { evaluate, type Evaluation, type Scored } from '../metrics/evaluate.js';
import { thresholdOf, type ClassName, type Model } from '../models/model.js';
import { predictionWidth } from '../models/predictor.js';
import { categoryInputs, flagInputs } from '../scoring/inputs.js';
import { joinerOf, type TableRows } from '../scoring/joiner.js';
import { noObservations, summarise, type Observations } from '../scoring/observations.js';
import { NOT_FINITE_PREDICTION, Scorer } from '../scoring/scorer.js';
import { PARTITION_BYTES, prepareFiles } from './layout.js';
import { findErrors, readForModel } from './score-partition.js';
import { fingerprintsOf, type TrainedRows } from './trained-rows.js';

/** What a version knows of the rows that its served model trained on. */
export interface Training {
  readonly rows: TrainedRows;
  readonly isRefitted: boolean;
}

export interface Overlap {
  /** How many of the scored rows the model trained on. */
  readonly rows: number;
  /** The version records only a sample of its rows, and `others` is then a sample too. */
  readonly isEstimate: boolean;
  /** The scored rows that it surely did not train on. */
  readonly others: ({ readonly rows: number } & Pick<Evaluation, 'metrics'>) | null;
}

export interface Evaluated extends Omit<Evaluation, 'classes'> {
  readonly target: string;
  /** Of two classes, the one that areaUnderPR is about. */
  readonly positive?: ClassName;
  /** read = rejected + filtered + unlabelled + scored */
  readonly rows: { read: number; rejected: number; filtered: number; unlabelled: number; scored: number };
  readonly perClass?: Evaluation['classes'];
  /** Absent when no more rows equal the model's own than would by chance. */
  readonly trainedOn?: Overlap;
  readonly warnings: readonly string[];
}

/** The columns that the model, its label and its filter read. */
function needsOf(model: Model, where: string | undefined) {
  const { label, weight, inputs, derive: all } = model.labelling;
  const wanted = [label, weight, where].flatMap((expression) => (expression ? columnsOf(expression) : []));
  const traced = traceColumns(all, wanted);
  const behind = inputsBehind(model.labelling, wanted);
  const keys = new Set(behind.map(columnKey));
  const tables = tablesAsked(model.labelling, wanted);
  const lookups = model.labelling.lookups && {
    ...model.labelling.lookups,
    tables,
    fields: model.labelling.lookups.fields.filter(({ name }) => keys.has(columnKey(name))),
    derive: traceColumns(model.labelling.lookups.derive, columnsAsked(model.labelling.lookups.time, tables)).derive,
  };
  const fields = new Map<string, Field>(
    [...inputs.filter(({ name }) => keys.has(columnKey(name))), ...model.inputs].map((field) => [
      columnKey(field.name),
      field,
    ]),
  );
  const forgiven = categoryInputs(model).filter((key) => !keys.has(key));
  const flags = flagInputs(model, [...fields.values()]);
  const hasBinaryLabel = flagPairOf(model.classes) !== undefined && parseExpression(label).kind === 'column';
  const labelKey = hasBinaryLabel ? columnKey(columnsOf(label)[0]) : '';
  const isDerived = all.some(({ name }) => columnKey(name) === labelKey);
  if (!isDerived && fields.get(labelKey)?.type === 'number') flags.push(labelKey);
  const optional = otherColumns(model.optional ?? [], behind);
  return { inputs: [...fields.values()], optional, lookups, derive: traced.derive, forgiven, flags };
}

/** Numbers labels by the model's classes, in any format, and then by any new ones. */
function classIndexer(model: Model, seen: Observations) {
  const classes = new Map(model.classes.map((name, index) => [name, index]));
  const findTwin = twinFinder(model.classes);
  const byKey = new Map(model.classes.map((name, index) => [classKey(name), index]));
  const indexOf = (name: ClassName): number => {
    // By its exact name first, since a model of an earlier release may hold one class in two cases.
    const known = classes.get(name) ?? byKey.get(classKey(name));
    if (known !== undefined) return known;
    const twin = typeof name === 'string' ? findTwin(name) : undefined;
    if (twin !== undefined) {
      noteMatch(seen.spellings, model.labelling.label, String(name), String(twin));
      return indexOf(twin);
    }
    byKey.set(classKey(name), classes.size);
    return classes.set(name, classes.size).size - 1;
  };
  return { classes, indexOf };
}

function findOverlap(
  { rows: trained, isRefitted }: Training,
  prints: Int32Array,
  scored: Scored,
  classNames: readonly string[],
): Overlap | undefined {
  const { known, fresh } = trained.divide(prints, { withHeldOut: isRefitted });
  if (known.length === 0) return undefined;
  const rows = Math.round((prints.length * known.length) / (known.length + fresh.length));
  // Without the held-out rows on record, those that a refit trained on would pass for new.
  const isPartial = isRefitted && trained.record.heldOut.length === 0;
  const isEstimate = isPartial || trained.coverage < 1;
  if (isPartial || fresh.length === 0) return { rows, isEstimate, others: null };
  const width = predictionWidth(scored.classCount);
  const others = {
    ...scored,
    labels: Float64Array.from(fresh, (row) => scored.labels[row]),
    predictions: new Float64Array(fresh.length * width).map(
      (_, at) => scored.predictions[fresh[Math.floor(at / width)] * width + (at % width)],
    ),
    weights: scored.weights && takeValues(scored.weights, fresh),
  };
  return { rows, isEstimate, others: { rows: fresh.length, metrics: evaluate(others, classNames).metrics } };
}

/** Tests a model on labelled files as a run tests it: with its label, its weights and, unless `allRows`, its `where`. */
export async function evaluateFiles(
  model: Model,
  files: readonly ByteSource[],
  options: { overrides?: ReadOptions; allRows?: boolean; training?: Training; tables?: readonly TableRows[] },
): Promise<Evaluated> {
  const { label, weight } = model.labelling;
  const where = options.allRows ? undefined : model.labelling.where;
  const needs = needsOf(model, where);
  const { inputs, derive } = needs;
  const fields = scoredFields(needs);
  const joiners = [model, needs].flatMap((own) => joinerOf(own, options.tables, { keepsTotals: true }) ?? []);
  const layout = await prepareFiles(model, files, options.overrides, needs);
  const scorer = new Scorer(model);
  const deriver = new Deriver(fields, derive);
  const seen = noObservations(model);
  const { classes, indexOf } = classIndexer(model, seen);
  const counts = { read: 0, rejected: 0, filtered: 0, unlabelled: 0, scored: 0 };
  const parts: Record<'labels' | 'predictions' | 'weights' | 'prints', Float64Array>[] = [];
  const recorded = options.training?.rows.record.columns ?? [];
  const training = otherColumns(recorded, namesOf(fields)).length === 0 ? options.training : undefined;

  for (const [index, file] of files.entries()) {
    const fileLayout = layout.files[index];
    for await (const partition of partitionFile(file, fileLayout.options, PARTITION_BYTES)) {
      const contents = await readForModel(model, needs, { partition, layout: fileLayout }, seen);
      const errors = findErrors(needs, contents, seen, file.name);
      let source = withFields(contents.table, inputs);
      for (const joiner of joiners) {
        const joined = joiner.join(source, errors.written);
        source = joined.table;
        for (const [row, error] of joined.errors) {
          if (errors.byRow.has(row)) continue;
          errors.byRow.set(row, error);
          seen.failed++;
          seen.firstError ??= `a row of ${file.name}: ${error}`;
        }
      }
      const table = deriver.apply(source);
      const labels = evaluateColumn(deriver.compile(label), table);
      const passes = bindCondition(source, { fields, derive, where });
      const kept = rowsWhere(table.rowCount, (row) => !errors.byRow.has(row) && passes(row));
      const labelled = kept.filter((row) => valueAt(labels, row) !== null);
      const outputs = scorer.observe(takeRows(withFields(source, scoredFields(model)), labelled), seen);
      const rows = labelled.filter((_, at) => scorer.isFiniteAt(outputs, at));
      seen.failed += labelled.length - rows.length;
      if (rows.length < labelled.length) seen.firstError ??= NOT_FINITE_PREDICTION;
      parts.push({
        labels:
          model.task === 'regression'
            ? takeValues((labels as NumericColumn).values, rows)
            : Float64Array.from(rows, (row) => indexOf(classAt(labels, row))),
        predictions: outputs.filter((_, at) => scorer.isFiniteAt(outputs, Math.floor(at / scorer.width))),
        weights: weight
          ? takeValues((evaluateColumn(deriver.compile(weight), table) as NumericColumn).values, rows)
          : new Float64Array(),
        prints: Float64Array.from(training ? fingerprintsOf(takeRows(source, rows), recorded) : []),
      });
      counts.read += contents.rowsRead;
      counts.filtered += table.rowCount - errors.byRow.size - kept.length;
      counts.unlabelled += kept.length - labelled.length;
      counts.scored += rows.length;
    }
  }
  counts.rejected = seen.failed;
  if (counts.scored === 0) {
    const remedy = seen.firstError
      ? `Fix the ${joiners.length > 0 ? 'input' : 'unreadable ones'}. The first: ${seen.firstError}.`
      : 'Give labelled rows, or add --all-rows to skip `where`.';
    throw new InputError(
      `None of the ${countOf(counts.read, 'row')} can be evaluated: ${counts.rejected} are ${joiners.length > 0 ? 'unreadable or beyond their history' : 'unreadable'}, ${counts.filtered} fail the spec's \`where\` ` +
        `and ${counts.unlabelled} have no label. ${remedy}`,
    );
  }
  const [labels, predictions, weights, prints] = (['labels', 'predictions', 'weights', 'prints'] as const).map((key) =>
    joinValues(parts.map((part) => part[key])),
  );
  const unusable = describeUnusableWeights([countWeights(weights)]);
  if (unusable) throw new InputError(`The weight, ${weight}, ${unusable}. Fix or remove them.`);
  const scored = {
    labels,
    predictions,
    weights: weight ? weights : undefined,
    classCount: model.classes.length,
    threshold: thresholdOf(model),
  };
  const classNames = [...classes.keys()].map(String);
  const { classes: perClass, ...evaluation } = evaluate(scored, classNames);
  return {
    target: model.target,
    positive: positiveOf(model.classes),
    rows: counts,
    ...evaluation,
    perClass,
    trainedOn: training && findOverlap(training, Int32Array.from(prints), scored, classNames),
    warnings: [...layout.warnings, ...summarise(model, seen).warnings],
  };
}
