import { failureOf } from '../../pipeline/engine/failures.js';
import type { EventKind } from '../../spec/spec.js';
import { quote } from '../../support/words.js';
import type { App } from '../app.js';
import { mentionsDoctor } from '../doctor/trial.js';

export interface AppEvent {
  readonly event: EventKind;
  /** A whole sentence or two, for a person. */
  readonly message: string;
  readonly pipeline?: string;
  readonly target?: string;
  readonly runId?: string;
  readonly version?: number;
  /** The id of a quarantined batch. */
  readonly batch?: string;
}

/**
 * A message for a log or a webhook, which more people read than may see the data. Messages quote whatever they take from
 * a file, so every quotation is withheld, unless it is called a column, is one of `names` or has only signs.
 */
export function withoutCells(message: string, names: readonly string[] = []): string {
  const known = new Set(names.map((name) => quote(name).toLowerCase()));
  return message.replace(/(column )?("(?:[^"\\\n]|\\.)*")/gi, (whole, column: string | undefined, quoted: string) =>
    column || known.has(quoted.toLowerCase()) || !/[\p{L}\p{N}]/u.test(quoted) ? whole : '"…"',
  );
}

/** One line of JSON. The template's alerts look for the way it starts. */
export function logEvent({ log }: Pick<App, 'log'>, { event, ...rest }: AppEvent): void {
  // A doctor reports to whoever runs it, and raises no alert.
  const source = mentionsDoctor(rest.pipeline ?? rest.message) ? 'doctor' : 'fanfold';
  log(JSON.stringify({ source, event, ...rest }));
}

/** For a chore that threw, and that the next sweep will try again. */
export function logTrouble(app: Pick<App, 'log'>, chore: string, error: unknown, pipeline?: string): void {
  logEvent(app, { event: 'failure', pipeline, message: `Could not check ${chore}: ${failureOf(error).message}` });
}
