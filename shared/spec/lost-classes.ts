/** Warns of a class whose name is a missing-value marker, as NA is for North America. */
import { DEFAULT_MISSING } from '../data/cells/missing.js';
import type { FileEvidence } from '../data/formats/schema.js';
import { talliesByColumn } from '../data/formats/tally.js';
import type { Tally } from '../data/formats/types.js';
import { columnKey, type Field } from '../data/table/table.js';
import { findField } from '../model/features/derive.js';
import { countOf, quote } from '../support/words.js';
import type { Settings } from './inference/warnings.js';
import type { Spec } from './spec.js';
import { bareColumn } from './usage.js';

/** Programs write these for a missing value, and nobody names a class so. */
const NEVER_A_CLASS = /^(?:#.*|<NA>|NaN|nan|NaT|\\N|NULL)$/;

const GAP_KINDS = ['marker', 'placeholder', 'rarer:placeholder'] as const;

/** The setting replaces the usual markers, so it must list those that other columns still need. */
function remedyFor(marker: string, others: readonly Tally[], settings: Settings): string {
  const needed = others.flatMap((tally) => GAP_KINDS.flatMap((kind) => tally[kind]?.value ?? []));
  if (needed.includes(marker)) return 'rename it in the files, since other columns use it for a missing value';
  const markers = [...new Set([...DEFAULT_MISSING, ...needed])].filter((other) => other !== marker);
  return settings === 'flags'
    ? `add --missing='${markers.join(',')}'`
    : `set source.missing to ${JSON.stringify(markers)}`;
}

export function describeLostClasses(
  spec: Spec,
  files: readonly FileEvidence[],
  fields: readonly Field[],
  settings: Settings,
): string[] {
  const tallies = talliesByColumn(files);
  return spec.targets.flatMap(({ name, task, label }) => {
    const field = task === 'classification' ? findField(fields, bareColumn(label) ?? '') : undefined;
    if (!field) return [];
    const tally = tallies.get(columnKey(field.name)) ?? {};
    const others = fields
      .filter((other) => other !== field && other.type !== 'string')
      .map((other) => tallies.get(columnKey(other.name)) ?? {});
    // Among numbers, NA is how R writes a gap. A word such as "none" is missing only there.
    // Under its declared type, a word that was no longer missing would be a bad cell.
    const isDeclared = settings === 'spec' && field.type !== 'string' && findField(spec.source.types, field.name);
    const remedy = (value: string): string =>
      isDeclared ? `make ${quote(field.name)} a string in source.types` : remedyFor(value, others, settings);
    const kinds = GAP_KINDS.filter((kind) => (kind === 'marker') === (field.type === 'string'));
    return kinds
      .flatMap((kind) => tally[kind] ?? [])
      .filter(({ value }) => !NEVER_A_CLASS.test(value) && /\p{L}/u.test(value))
      .map(
        ({ value, count }) =>
          `${name}: ${quote(value)} is read as a missing label, which leaves out ${countOf(count, 'row')}. ` +
          `If it is a class, ${remedy(value)}.`,
      );
  });
}
