import { flagOf } from '../../data/cells/flag.js';
import { isParseFailure, type ParseFailure } from '../../data/cells/parse.js';
import {
  buildColumn,
  columnKey,
  filterTable,
  missingColumn,
  otherColumns,
  setOnlyValue,
  takeRows,
  type Column,
  type Table,
  type Value,
} from '../../data/table/table.js';

import { InputError } from '../../support/errors.js';
import { quote } from '../../support/words.js';
import type { Explainer, Parts } from '../contributions/explainer.js';
import { jsonColumns, vectorColumns } from '../features/derive.js';
import { namesOf } from '../features/encoding.js';
import { describeMatches, noteMatch } from '../features/variants.js';
import type { Model } from '../models/model.js';
import { categoryInputs, describeLeftOut, flagInputs, missingColumnsError } from './inputs.js';
import { Joiner, WrittenKeys, type TableRows } from './joiner.js';
import { reportedGaps, type Observations } from './observations.js';
import type { LoadedModel, Prediction, Row, RowExplanation, ScoredRows } from './public-types.js';
import {
  isRow,
  jsonAsText,
  keysOfInput,
  rawOffset,
  rawZone,
  readRawValue,
  valueOptionsOf,
  vectorAsText,
  withStructFields,
  type ValueOptions,
} from './raw-values.js';
import { NOT_FINITE_PREDICTION, Scorer } from './scorer.js';
import { describeOutliers, describeZones, oddZonesOf, type OddZone } from './unfamiliar.js';

function spell(raw: unknown): string {
  const isNested = typeof raw === 'object' && !(raw instanceof Date);
  return quote(isNested ? (Array.isArray(raw) ? '[…]' : '{…}') : `${raw as string}`);
}

type Noticed = Pick<Observations, 'spellings' | 'oddZones' | 'outliers'> & { readonly absent: string[] };

/** Scores rows that are objects, as the library and the predict route receive them. */
export class RowPredictor implements LoadedModel {
  readonly target;
  readonly task;
  readonly type;
  readonly classes;
  readonly inputs;
  readonly optional;
  private readonly scorer: Scorer;
  private readonly keys: readonly string[];
  private readonly options: readonly ValueOptions[];
  private readonly forgiven: readonly boolean[];
  private readonly isFlag: readonly boolean[];
  private readonly oddZones: readonly OddZone[];
  private readonly isVector: readonly boolean[];
  private readonly isJson: readonly boolean[];
  private readonly cells: readonly Column[];
  private readonly scoreCells?: () => Float64Array;

  private readonly joiner?: Joiner;

  /** `tables` are the rows of those that the model looks things up in. */
  constructor(
    readonly model: Model,
    readonly tables: readonly TableRows[] = [],
  ) {
    ({ target: this.target, task: this.task, type: this.type, classes: this.classes, inputs: this.inputs } = model);
    this.optional = model.optional ?? [];
    this.scorer = new Scorer(model);
    this.keys = model.inputs.map(({ name }) => columnKey(name));
    this.options = model.inputs.map((input) => valueOptionsOf(model, input));
    const categoryOnly = categoryInputs(model);
    this.forgiven = this.keys.map((key) => categoryOnly.includes(key));
    const flags = new Set(flagInputs(model, model.inputs));
    this.isFlag = this.keys.map((key) => flags.has(key));
    this.oddZones = oddZonesOf(model);
    const derive = [...model.derive, ...(model.lookups?.derive ?? [])];
    const vectors = vectorColumns(derive);
    this.isVector = this.keys.map((key) => vectors.has(key));
    const json = jsonColumns(derive);
    this.isJson = this.keys.map((key, input) => json.has(key) || model.inputs[input].items !== undefined);
    this.cells = model.inputs.map(({ type }) =>
      type === 'timestamp'
        ? { type, values: Float64Array.of(NaN), offsets: new Float64Array(1) }
        : missingColumn(type, 1),
    );
    if (model.lookups) this.joiner = new Joiner(model.inputs, model.lookups, tables, { keepsTotals: true });
    else
      this.scoreCells = this.scorer.bindRow({
        rowCount: 1,
        columns: new Map(this.keys.map((key, input) => [key, this.cells[input]])),
      });
  }

  predict(row: Row): Prediction;
  predict(rows: readonly Row[]): Prediction[];
  predict(rows: Row | readonly Row[]): Prediction | Prediction[] {
    return Array.isArray(rows)
      ? this.score(rows).predictions
      : (this.predictPlainRow(rows as Row) ?? this.score([rows as Row]).predictions[0]);
  }

  explain(row: Row): RowExplanation | null;
  explain(rows: readonly Row[]): (RowExplanation | null)[];
  explain(rows: Row | readonly Row[]): RowExplanation | null | (RowExplanation | null)[] {
    const { explanations = [] } = this.score(Array.isArray(rows) ? rows : [rows as Row], { explain: true });
    return Array.isArray(rows) ? explanations : explanations[0];
  }

  /** Roughly what explaining one row takes. */
  get secondsToExplain(): number {
    return this.scorer.explainer.cost / 1e9;
  }

  score(rows: readonly Row[], { explain = false } = {}): ScoredRows {
    const steps = this.scoreInSteps(rows, explain, rows.length);
    for (;;) {
      const { done, value } = steps.next();
      if (done) return value;
    }
  }

  /** As `score`, pausing before each `stepRows` explanations. The model may score other rows during a pause. */
  *scoreInSteps(given: readonly Row[], explain: boolean, stepRows: number): Generator<void, ScoredRows> {
    const rows = withStructFields(given, this.inputs);
    const errors = rows.map((row): string | undefined =>
      isRow(row) ? undefined : 'the row is not an object of column names and values',
    );
    const noticed: Noticed = {
      spellings: [],
      oddZones: this.oddZones.map(() => 0),
      outliers: this.model.features.map(() => 0),
      absent: [],
    };
    const written = new WrittenKeys();
    const own = this.tableOf(rows, errors, noticed, written);
    const joined = this.joiner?.join(own, written);
    joined?.errors.forEach((error, row) => (errors[row] ??= error));
    const sound = filterTable(joined?.table ?? own, (row) => !errors[row]);
    const gaps = this.scorer.noGaps();
    const outputs = this.scorer.score(sound, gaps, noticed);
    let next = 0;
    const predictions = errors.map((error) =>
      error ? { prediction: null, error } : this.predictionAt(outputs, next++),
    );
    const warnings = [
      ...describeLeftOut(this.model, 'The input', noticed.absent),
      ...describeMatches(noticed.spellings),
      ...describeZones(this.oddZones, noticed.oddZones),
      ...describeOutliers(this.model, noticed.outliers),
    ];
    const scored = {
      predictions,
      gaps: reportedGaps(gaps, noticed.spellings),
      ...(warnings.length > 0 && { warnings }),
    };
    if (!explain) return scored;
    // Before any row, so that a model which cannot explain says so even when there are none.
    const { explainer } = this.scorer;
    const parts: (Parts | undefined)[] = [];
    const width = outputs.length / sound.rowCount;
    for (let start = 0; start < sound.rowCount; start += stepRows) {
      yield;
      const step = Int32Array.from({ length: Math.min(stepRows, sound.rowCount - start) }, (_, at) => start + at);
      const explainRow = this.scorer.explain(takeRows(sound, step), outputs.subarray(start * width));
      step.forEach((row, at) => parts.push(this.scorer.isFiniteAt(outputs, row) ? explainRow(at) : undefined));
    }
    next = 0;
    const explanations = errors.map((error) => (error ? null : this.explanationOf(explainer, parts[next++])));
    return { ...scored, explanations };
  }

  private explanationOf({ names, scale }: Explainer, parts: Parts | undefined): RowExplanation | null {
    if (!parts) return null;
    const { base, contributions, classIndex } = parts;

    return {
      base,
      contributions: Object.fromEntries(names.map((name, at) => [name, contributions[at]])),
      scale,
      ...(this.classes.length > 0 && { class: this.classes[classIndex] }),
    };
  }

  /** `score` without building a table, for a row with every column as the model spells it and nothing wrong. */
  private predictPlainRow(row: Row): Prediction | undefined {
    if (!this.scoreCells || !isRow(row)) return undefined;
    const { inputs } = this.model;
    for (let input = 0; input < inputs.length; input++) {
      const { name } = inputs[input];
      if (!Object.hasOwn(row, name)) return undefined;
      const value = this.read(row[name], input);
      if (isParseFailure(value)) return undefined;
      const cell = this.cells[input];
      setOnlyValue(cell, value);
      if (cell.type === 'timestamp' && cell.offsets) cell.offsets[0] = rawOffset(row[name]);
    }
    return this.predictionAt(this.scoreCells(), 0);
  }

  private read(raw: unknown, input: number): Value | ParseFailure {
    const cell = this.isVector[input] ? vectorAsText(raw) : this.isJson[input] ? jsonAsText(raw) : raw;
    return readRawValue(cell, this.inputs[input].type, this.options[input]);
  }

  /** As `read`, also taking a flag in any format, and noting what is written otherwise than in training. */
  private readAndNote(raw: unknown, input: number, noticed: Noticed): Value | ParseFailure {
    const { name, type } = this.inputs[input];
    const value = this.read(raw, input);
    if (type === 'timestamp' && typeof value === 'number') {
      this.oddZones.forEach(({ column, zone }, at) => {
        if (column === name && rawZone(raw) === zone) noticed.oddZones[at]++;
      });
    }
    if (!this.isFlag[input] || !isParseFailure(value) || typeof raw === 'object') return value;
    const written = raw as Value;
    const flag = flagOf(written);
    if (flag === undefined) return value;
    const matched = type === 'number' ? Number(flag) : flag;
    noteMatch(noticed.spellings, name, String(written), String(matched));
    return matched;
  }

  private predictionAt(outputs: Float64Array, row: number): Prediction {
    if (!this.scorer.isFiniteAt(outputs, row)) return { prediction: null, error: NOT_FINITE_PREDICTION };
    const { classes } = this;
    const prediction = this.scorer.predictionAt(outputs, row);
    if (classes.length === 0) return { prediction };
    const chances = classes.map((name, at) => [String(name), outputs[row * classes.length + at]] as const);
    return { prediction, probabilities: Object.fromEntries(chances) };
  }

  /** A key that some rows lack is a missing value there. One that all lack is an error, unless it is optional. */
  private tableOf(rows: readonly Row[], errors: (string | undefined)[], noticed: Noticed, written: WrittenKeys): Table {
    const { inputs } = this.model;
    const objects = rows.filter(isRow);
    const inputNames = namesOf(inputs);
    let keys: string[] | undefined;
    const allKeys = () => (keys ??= [...new Set(objects.flatMap((row) => Object.keys(row)))]);

    const columns = inputs.map(({ name, type }, input) => {
      const isExact = objects.every((row) => Object.hasOwn(row, name));
      const names = isExact ? [name] : keysOfInput(name, inputNames, allKeys());
      if (names.length === 0) noticed.absent.push(name);
      const offsets = type === 'timestamp' ? new Float64Array(rows.length) : undefined;
      const column = buildColumn(type, rows.length, (index) => {
        const row = rows[index];
        const own = isRow(row) ? names.find((key) => Object.hasOwn(row, key)) : undefined;
        const value = own === undefined ? null : this.readAndNote(row[own], input, noticed);
        if (offsets && typeof value === 'number') offsets[index] = rawOffset(row[own as string]);
        const isCategory =
          this.forgiven[input] && type !== 'string' && own !== undefined && typeof row[own] !== 'object';
        // A long id has digits that a double lacks.
        if (isCategory && (isParseFailure(value) || Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER))
          written.add(this.keys[input], index, `${row[own] as string}`);
        if (!isParseFailure(value)) return value;
        // See `markUnseen`.
        if (isCategory) return Infinity;
        errors[index] ??= `${own}: ${spell(row[own as string])} ${value.reason}`;
        return null;
      });
      return [this.keys[input], offsets ? { ...column, offsets } : column] as const;
    });
    const absent = otherColumns(noticed.absent, this.optional);
    if (absent.length > 0)
      throw missingColumnsError('The input', absent, otherColumns(allKeys(), this.keys), inputNames);
    return { rowCount: rows.length, columns: new Map(columns) };
  }
}

export function requireRows(rows: unknown): readonly Row[] {
  if (Array.isArray(rows)) return rows as Row[];
  throw new InputError('"rows" must be a list of objects, as in { "rows": [{ "column": 1 }] }.');
}
