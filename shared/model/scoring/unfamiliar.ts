/** What scored rows may have that no training row had: outliers, unseen codes, and times on another clock. */
import type { Zone } from '../../data/cells/datetime.js';
import { countOf, listOf, quote } from '../../support/words.js';
import { clockColumns } from '../features/conventions.js';
import { findField, isCalendarPart, traceColumns } from '../features/derive.js';
import type { Gaps } from '../features/encoder.js';
import type { FeatureMatrix, NumericValues } from '../features/matrix.js';
import { noteUnseen, type VariantNote } from '../features/variants.js';
import type { CodeColumn } from '../models/appended-format.js';
import type { FittedPredictor, Model } from '../models/model.js';

/** How far beyond the training range an outlier lies, in widths of that range. */
const WIDTHS = 10;
const DAYS_IN_YEAR = 366;

/** Adds, for each feature, the rows whose value is far beyond every one in training. */
export function countOutliers({ profiles }: Model, { rowCount, features }: FeatureMatrix, counts: number[]): void {
  features.forEach((feature, at) => {
    const range = profiles.at(at)?.range;
    if (!range || feature.kind !== 'numeric') return;
    const margin = WIDTHS * (range[1] - range[0]);
    const [low, high] = [range[0] - margin, range[1] + margin];
    const { values } = feature;
    for (let row = 0; row < rowCount; row++) if (values[row] < low || values[row] > high) counts[at]++;
  });
}

/** One warning for each input at most, since the features that are derived from a date are outliers together. */
export function describeOutliers({ features, profiles, derive, lookups }: Model, counts: readonly number[]): string[] {
  const found = features.flatMap(({ name }, at) => {
    // Months and days come round, however few of them training saw.
    if (counts[at] === 0 || (isCalendarPart(derive, name) && (profiles[at].range?.[1] ?? 0) <= DAYS_IN_YEAR)) return [];
    return { name, rows: counts[at], ...traceColumns(derive, [name]) };
  });
  const named = new Set<string>();
  return found
    .sort((a, b) => a.inputs.length - b.inputs.length || b.rows - a.rows)
    .flatMap(({ name, rows, inputs, derive: steps }) => {
      if (inputs.some((input) => named.has(input))) return [];
      for (const input of inputs) named.add(input);
      const isLookedUp = inputs.every((input) => findField(lookups?.fields ?? [], input));
      const origin = steps.length > 0 ? `, which is derived from ${listOf(inputs.map((input) => quote(input)))},` : '';
      return (
        `${quote(name)}${origin} is far outside its range in training in ${countOf(rows, 'row')}, so the prediction there ` +
        `cannot be trusted. If a value such as 9999-12-31 or -999 stands for "unknown", leave the cell empty${isLookedUp ? ' in its table' : ''}.`
      );
    });
}

function codeColumnsOf(predictor: FittedPredictor): readonly CodeColumn[] {
  if (predictor.kind === 'blend') return predictor.members.flatMap((member) => codeColumnsOf(member.predictor));
  return predictor.kind === 'appended' ? predictor.codes : [];
}

export type CountUnseenCodes = (matrix: FeatureMatrix, gaps: readonly Gaps[], notes: VariantNote[]) => void;

/** In a numeric feature that the model reads as codes, such as a store's number, a new number is an unseen category. */
export function unseenCodeCounter({ predictor, features }: Model): CountUnseenCodes {
  const known = new Map(codeColumnsOf(predictor).map(({ feature, categories }) => [feature, new Set(categories)]));
  return (matrix, gaps, notes) => {
    for (const [feature, codes] of known) {
      const { values } = matrix.features[feature] as NumericValues;
      for (let row = 0; row < matrix.rowCount; row++) {
        if (Number.isNaN(values[row]) || codes.has(values[row])) continue;
        gaps[feature].unseen++;
        noteUnseen(notes, features[feature].name, String(values[row]));
      }
    }
  };
}

/** A way of writing a column's times that the model's training rows did not have, and that may shift its hours. */
export interface OddZone {
  readonly column: string;
  readonly zone: Zone;
  readonly isAsWritten: boolean;
}

export function oddZonesOf(model: Model): OddZone[] {
  return clockColumns(model).flatMap(({ name, isAsWritten }) => {
    const trained = model.offsets?.find((offsets) => offsets.name === name);
    const zones: Zone[] = [];
    if (trained) zones.push('plain');
    if (trained?.inEveryRow && isAsWritten) zones.push('utc');
    if (!trained && !isAsWritten) zones.push('offset');
    return zones.map((zone) => ({ column: name, zone, isAsWritten }));
  });
}

function describeZone({ column, zone, isAsWritten }: OddZone, count: number): string {
  const [name, rows] = [quote(column), countOf(count, 'row')];
  if (zone === 'offset') {
    return (
      `${name} has an offset from UTC in ${rows}, but the model records none in training, so its hours are read in UTC. ` +
      'If the training times were local and had no offsets, leave these out too.'
    );
  }
  if (zone === 'utc') {
    return (
      `${name} is in UTC in ${rows}, but the training times had local offsets, and the model reads hours as written. ` +
      'Give the local time with its offset.'
    );
  }
  const reading = isAsWritten
    ? 'local time. If they are in UTC, give the local time with its offset'
    : 'UTC. If they are local, add their offsets';
  return `${name} has no offset from UTC in ${rows}, though the training times had offsets. They are read as ${reading}.`;
}

/** `counts` has the rows of each odd zone. */
export function describeZones(zones: readonly OddZone[], counts: readonly number[]): string[] {
  return zones.flatMap((zone, at) => (counts[at] > 0 ? describeZone(zone, counts[at]) : []));
}
