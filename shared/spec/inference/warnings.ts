import { splitAmount } from '../../data/cells/number.js';
import type { Value } from '../../data/table/table.js';
import { groupBy } from '../../support/collections.js';
import { formatScore } from '../../support/numbers.js';
import { listOf, quote } from '../../support/words.js';
import type { InferredFeatures } from './infer-features.js';
import type { Leak } from './leaks.js';
import type { Optimism } from './split-checks.js';

export const NOT_IN_EVERY_FILE = 'is not in every file';

/** Where the user makes changes, and so what a remedy names. */
export type Settings = 'flags' | 'spec';

export function flagFor(flag: string, columns: readonly string[]): string {
  const list = columns.join(',');
  return `${flag} ${/^[\p{L}\p{N}_.,-]+$/u.test(list) ? list : JSON.stringify(list)}`;
}

/** The parts of a sum share one warning. */
function findingsOf(leaks: readonly Leak[]): { finding: string; columns: string[]; them: string }[] {
  // A leak on its own is its own key.
  return [...groupBy(leaks, (leak) => leak.sum ?? leak).values()].map((group) => {
    const [{ column, reason, sum }] = group;
    const columns = group.map((leak) => leak.column);
    if (group.length === 1) return { finding: `${quote(column)} ${reason}`, columns, them: 'it' };
    const names = listOf(columns.map((name) => quote(name)));
    return { finding: `${names} leak the label: the label is ${sum}`, columns, them: 'them' };
  });
}

/** Warns of the columns that were left out though they may be strong predictors. */
export function leftOutWarnings(target: string, { leaks, leftOut }: InferredFeatures, settings: Settings): string[] {
  const leaking = findingsOf(leaks).map(({ finding, columns, them }) => {
    const remedy = settings === 'flags' ? `add ${flagFor('--keep', columns)}` : `list ${them} in a spec's features`;
    return `${target}: ${finding}. ${columns.length > 1 ? 'They were' : 'It was'} left out; to keep ${them}, ${remedy}.`;
  });
  const partial = leftOut
    .filter(({ reason }) => reason === NOT_IN_EVERY_FILE)
    .map(
      ({ column, reason }) =>
        `${target}: ${quote(column)} ${reason}. It was left out; to keep it, add it to every file.`,
    );
  return [...leaking, ...partial];
}

/** Warns of the features that leak the label. */
export function leakWarnings(target: string, leaks: readonly Leak[], settings: Settings): string[] {
  return findingsOf(leaks).map(({ finding, columns, them }) => {
    const remedy =
      settings === 'flags'
        ? `leave ${them} out with ${flagFor('--drop', columns)}`
        : `remove ${them} from the features`;
    return `${target}: ${finding}. Unless ${columns.length > 1 ? 'they are' : 'it is'} known before the label is, ${remedy}.`;
  });
}

export function forwardWarning(target: string, { column, metric, random, heldOut }: Optimism, settings: Settings) {
  const remedy = settings === 'flags' ? `add ${flagFor('--time', [column])}` : `set split.time to ${quote(column)}`;
  return (
    `${target}: the random split is optimistic. A quick model's ${metric} is ${formatScore(random)} on random rows, ` +
    `but ${formatScore(heldOut)} on the newest by ${quote(column)}. If the model is to predict later rows, ${remedy}.`
  );
}

export function groupWarning(target: string, { column, metric, random, heldOut }: Optimism, settings: Settings) {
  const remedy = settings === 'flags' ? `add ${flagFor('--by', [column])}` : `set split.by to ${quote(column)}`;
  return (
    `${target}: rows with the same ${quote(column)} are on both sides of the split, so the scores are optimistic. ` +
    `A quick model's ${metric} is ${formatScore(random)} on random rows, but ${formatScore(heldOut)} on values of ${quote(column)} that it never saw. ` +
    `If the model is to predict for new ones, ${remedy}.`
  );
}

export function stampAsTimeWarning(time: string): string {
  return (
    `--time: ${quote(time)} only tells duplicate rows apart, so the newest rows repeat older ones and the scores are optimistic. ` +
    'Name the column that says when each row arose, or leave --time out.'
  );
}

export function codesWarning(target: string, values: readonly number[]): string {
  const examples = values
    .toSorted((a, b) => a - b)
    .slice(0, 3)
    .join(', ');
  return (
    `${target}: it has only ${values.length} different values (${examples}, …), and is taken for a quantity, so predictions will fall between them. ` +
    'If they are codes, add --task classification; if not, --task regression.'
  );
}

/** For a label that is text though it holds amounts, as when its currencies differ. */
export function amountsWarning(target: string, values: readonly Value[]): string | undefined {
  const amounts = values.filter((value): value is string => typeof value === 'string' && !!splitAmount(value)?.unit);
  if (values.length <= 2 || amounts.length <= values.length / 2) return undefined;
  return (
    `${target}: it has amounts such as ${quote(amounts[0])}, but they are not all numbers in one unit, so each is taken for a class. ` +
    'To predict a quantity, convert them to one unit; if they are classes, add --task classification.'
  );
}
