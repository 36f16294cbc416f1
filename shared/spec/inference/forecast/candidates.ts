/** The columns that a forecast may draw from its history, as a spec derives them. */
import { quoteName } from '../../../data/sql/lexer.js';
import { DAY_MS } from '../../../data/sql/time/calendar.js';
import { columnKey } from '../../../data/table/table.js';
import { roughLength, type Span } from '../../../dataset/span.js';
import type { Derivation } from '../../../model/features/encoding.js';
import { range } from '../../../support/collections.js';
import { spanLiteral, spanText, type Spacing } from './spacing.js';

export const HISTORY = 'history';

export interface Problem extends Spacing {
  readonly label: string;
  readonly time: string;
  readonly ahead: Span;
  readonly isNeverNegative: boolean;
  /** The other columns of numbers, which are known only as history. */
  readonly others: readonly string[];
  /** The names of all the files' columns. */
  readonly taken: readonly string[];
}

/** The forecasts from one season, and the history that a row needs for them. */
export interface Season {
  readonly needs: Span;
  readonly forecasts: string[];
}

/** Apart from `derive` and `baselines`, these are names of derived columns. */
export interface Candidates {
  readonly derive: readonly Derivation[];
  readonly baselines: readonly Derivation[];
  /** Forecasts that take no fitting: the size of recent values, and earlier seasons brought up to date. */
  readonly levels: readonly string[];
  readonly seasons: readonly Season[];
  /** The history that a row needs for any forecast at all. */
  readonly ahead: Span;
  /** Features in the label's units. */
  readonly amounts: readonly string[];
  /** Features that no level changes: rates of growth, and parts of the time. */
  readonly unitless: readonly string[];
  /** The latest values of the other columns. */
  readonly others: readonly string[];
  readonly freeName: (wanted: string) => string;
}

const SHORT_WINDOWS = [4, 13];
const SEASONS_TO_AVERAGE = 4;
/** A lag is tried when the training rows go on for this share of it after it is first known. */
const LEAST_OVERLAP = 0.2;
/** The shares of the change since an earlier season that may be carried into this one. */
const DAMPINGS = { half: 0.5, full: 1 };

function calendarOf({ step, seasons, stepCount }: Spacing, time: string): [string, string][] {
  if (step.unit === 'plain')
    return seasons.map((steps) => [`phase_${steps}`, `pmod(${time}, ${spanText(step, steps)})`]);
  const [days, allDays] = [1, stepCount].map((steps) => (steps * roughLength(step)) / DAY_MS);
  const parts: [string, string, boolean][] = [
    ['hour', `hour(${time}) + minute(${time}) / 60`, days < 1],
    ['weekday', `dayofweek(${time})`, days < 7],
    ['monthday', `day(${time})`, days < 28 && allDays > 180],
    ['yearday', `dayofyear(${time})`, days < 28 && allDays > 365],
    ['month', `month(${time})`, step.unit === 'months' && step.amount < 12],
  ];
  return parts.filter(([, , suits]) => suits).map(([name, expression]) => [name, expression]);
}

export function proposeCandidates(problem: Problem): Candidates {
  const { label, step, stepCount, isNeverNegative } = problem;
  const derive: Derivation[] = [];
  const taken = new Set(problem.taken.map(columnKey));
  const freeName = (wanted: string): string => (taken.has(columnKey(wanted)) ? freeName(`${wanted}_`) : wanted);
  /** Gives the name, which needs no quotes unless it starts with a digit or is no English. */
  const add = (wanted: string, expression: string): string => {
    const known = derive.find((own) => own.expression === expression);
    if (known) return known.name;
    const name = freeName(wanted.replace(/[^\p{L}\p{N}]+/gu, '_'));
    taken.add(columnKey(name));
    derive.push({ name, expression });
    return name;
  };
  const q = quoteName;
  const past = (column: string): string => q(`${HISTORY}.${column}`);
  const value = past(label);
  const words = (steps: number): string => spanText(step, steps);
  const span = (steps: number): string => spanLiteral(step, steps);
  const lag = (steps: number): string => add(`${label} ${words(steps)} ago`, `lag(${value}, ${span(steps)})`);
  const mean = (steps: number): string => add(`${label} mean ${words(steps)}`, `avg(${value}, ${span(steps)})`);
  /** Of a window that ends some steps before the cut-off. A window that is partly empty would be of another season. */
  const meanBefore = (steps: number, back: number, least = steps): string => {
    const [sum, count] = ['sum', 'count'].map(
      (of) => `${of}(${value}, ${span(back + steps)}) - ${of}(${value}, ${span(back)})`,
    );
    return add(
      `${label} mean ${words(steps)} ending ${words(back)} earlier`,
      `if(${count} >= 0.9 * count(${value}, ${span(least)}), (${sum}) / (${count}), NULL)`,
    );
  };

  const aheadSteps = Math.ceil(roughLength(problem.ahead) / roughLength(step) - 0.05) || 1;
  const fits = (steps: number): boolean => (1 + LEAST_OVERLAP) * steps <= stepCount;
  const seasons = problem.seasons.filter((steps) => fits(Math.ceil(aheadSteps / steps) * steps));
  const windows = [...new Set([...SHORT_WINDOWS, ...seasons, ...(seasons.length > 0 ? [] : [52])])].sort(
    (a, b) => a - b,
  );
  const last = add(`${label} last`, `last(${value}) FILTER (WHERE ${value} IS NOT NULL)`);
  const always = add(`${label} mean`, `avg(${value})`);
  const orLast = (name: string): string => `coalesce(${q(name)}, ${q(last)})`;
  const amounts = [last, lag(aheadSteps + 1), lag(aheadSteps + 2), ...windows.map(mean), always];
  const baselines: Derivation[] = [
    { name: 'the last known value', expression: q(last) },
    ...windows.map((steps) => ({
      name: `the mean of the last known ${words(steps)}${step.unit === 'plain' ? ' units of time' : ''}`,
      expression: orLast(mean(steps)),
    })),
    { name: "the series' mean so far", expression: q(always) },
  ];

  // A level is 0 only for a series that has never been anything else.
  const size = isNeverNegative ? value : `abs(${value})`;
  const levels = [
    ...(isNeverNegative ? [add('level last', `coalesce(nullif(${q(last)}, 0), ${q(always)})`)] : []),
    ...windows.map((steps) =>
      add(`level ${words(steps)}`, `coalesce(nullif(avg(${size}, ${span(steps)}), 0), avg(${size}))`),
    ),
    add('level', `coalesce(avg(${size}), abs(${q(last)}))`),
  ];

  const bySeason: Season[] = [];
  const ratios: string[] = [];
  const recent = `${q(mean(windows[Math.min(1, windows.length - 1)]))}, ${q(last)}`;
  const addSeasonal = (name: string, expression: string): void => {
    bySeason[bySeason.length - 1].forecasts.push(
      add(`level ${name}`, `coalesce(${isNeverNegative ? `nullif(${expression}, 0)` : expression}, ${recent})`),
    );
  };
  /** How a mean has changed since it was `before`. Until that is known, the change in a shorter window stands in. */
  const changeIn = (name: string, steps: number, before: string, shorter?: string): string => {
    const own = `${q(mean(steps))} ${isNeverNegative ? '/' : '-'} ${q(before)}`;
    return add(`${label} ${name}`, `coalesce(${own}, ${shorter === undefined ? Number(isNeverNegative) : q(shorter)})`);
  };
  const addUpdated = (name: string, earlier: string, steps: number, change: string): void => {
    for (const [word, share] of Object.entries(DAMPINGS)) {
      addSeasonal(
        `${name} with ${word} change in ${words(steps)}`,
        `${q(earlier)} ${isNeverNegative ? `* power(${q(change)}, ${share})` : `+ ${share} * ${q(change)}`}`,
      );
    }
  };
  for (const season of seasons) {
    const back = Math.ceil(aheadSteps / season) * season;
    const same = lag(back);
    bySeason.push({ needs: { ...step, amount: back * step.amount }, forecasts: [] });
    baselines.push({ name: `the value ${words(back)} earlier`, expression: orLast(same) });
    const beside = [back + 1, ...(back > aheadSteps ? [back - 1] : [])].map(lag);
    const around = [q(same), ...beside.map((name) => `coalesce(${q(name)}, ${q(same)})`)];
    amounts.push(
      same,
      ...beside,
      add(`${label} around ${words(back)} ago`, `(${around.join(' + ')}) / ${around.length}`),
    );
    // A year is a day and a quarter over 52 weeks, so the same dates lay partly in the week before.
    const slip = step.unit === 'ms' && step.amount === 7 * DAY_MS ? Math.min(1, (1.25 / 7) * (back / season)) : 0;
    const sameDates =
      slip > 0 &&
      add(
        `${label} same dates ${words(back)} ago`,
        `${(1 - slip).toFixed(2)} * ${around[0]} + ${slip.toFixed(2)} * ${around[1]}`,
      );
    let change: string | undefined;
    addSeasonal(`${words(back)} ago`, q(same));
    for (const steps of windows.filter((own) => own <= season && back + aheadSteps + own < stepCount)) {
      change = changeIn(`change in ${words(steps)} over ${words(back)}`, steps, meanBefore(steps, back), change);
      addUpdated(`${words(back)} ago`, same, steps, change);
      if (sameDates) addUpdated(`same dates ${words(back)} ago`, sameDates, steps, change);
      (isNeverNegative ? ratios : amounts).push(change);
    }
    const backs = range(SEASONS_TO_AVERAGE)
      .map((earlier) => back + earlier * season)
      .filter(fits);
    if (backs.length < 2) continue;
    const lags = backs.map((steps) => q(lag(steps)));
    const [sum, count] = [lags.map((own) => `coalesce(${own}, 0)`), lags.map((own) => `if(${own} IS NULL, 0, 1)`)];
    const name = `${backs.length} seasons of ${words(season)}`;
    const usual = add(`${label} over ${name}`, `(${sum.join(' + ')}) / (${count.join(' + ')})`);
    amounts.push(usual);
    addSeasonal(name, q(usual));
    addUpdated(
      name,
      usual,
      season,
      changeIn(`change since ${name}`, season, meanBefore(backs.length * season, back, season), change),
    );
  }

  return {
    derive,
    baselines,
    levels,
    seasons: bySeason,
    ahead: problem.ahead,
    amounts: [...new Set(amounts)],
    unitless: [
      ...ratios,
      ...calendarOf(problem, q(problem.time)).map(([name, expression]) => add(`${problem.time} ${name}`, expression)),
    ],
    others: problem.others.map((column) => add(`${column} last`, `last(${past(column)})`)),
    freeName,
  };
}
