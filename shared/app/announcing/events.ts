import { failureOf } from '../../pipeline/engine/failures.js';
import type { EventKind } from '../../spec/spec.js';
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
