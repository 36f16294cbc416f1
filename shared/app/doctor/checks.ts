/** What a Function app tells `fanfold doctor` of itself: its release, its containers and its timer. */
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { DocumentFormat } from '../../storage/documents.js';
import type { Store } from '../../storage/store.js';
import { packageFile } from '../../support/environment.js';
import { codeOf, messageOf } from '../../support/errors.js';
import type { App } from '../app.js';
import { removeAbandonedTrials } from './remove.js';

export interface Release {
  readonly version: string;
  readonly node: string;
  /** What new orchestrations begin under. */
  readonly orchestration?: string;
}

interface HostFile {
  readonly extensions?: { readonly durableTask?: { readonly defaultVersion?: string } };
}

/** From the files that were deployed beside this code, and the setting that can override one of them. */
export function deployedRelease(): Release {
  const read = (name: string): unknown => JSON.parse(readFileSync(packageFile(name), 'utf8'));
  return {
    version: (read('package.json') as { version: string }).version,
    node: process.versions.node,
    orchestration:
      process.env.AzureFunctionsJobHost__extensions__durableTask__defaultVersion ??
      (read('host.json') as HostFile).extensions?.durableTask?.defaultVersion,
  };
}

/** The SDK retries an account that does not answer for minutes. */
const PATIENCE_MS = 15_000;

export interface Probe {
  readonly container: string;
  /** The first thing that the app could not do there. */
  readonly fault?: { readonly action: string; readonly status?: number; readonly code: string };
  /** The fault is by design: another account's `incoming` may be given for reading only. */
  readonly isReadOnly?: boolean;
}

/** Only the status and the code, since an SDK's message can hold an address with its signature. */
function causeOf(error: unknown): { status?: number; code: string } {
  const { statusCode, details } = Object(error) as { statusCode?: number; details?: { errorCode?: string } };
  return {
    status: statusCode,
    code: details?.errorCode ?? codeOf(error) ?? (error instanceof Error ? error.name : 'unknown'),
  };
}

export async function faultOf(action: string, work: () => Promise<unknown>): Promise<Probe['fault']> {
  const late = sleep(PATIENCE_MS, { action, code: 'no answer' }, { ref: false });
  const done = work().then(
    () => undefined,
    (error: unknown) => ({ action, ...causeOf(error) }),
  );
  return Promise.race([done, late]);
}

/** The file is hidden, so that no trigger takes it for data. */
export async function probeContainer(container: string, store: Store, folder: string): Promise<Probe> {
  const key = `${folder}.probe`;
  const fault =
    (await faultOf('list', () => store.list(folder))) ??
    (await faultOf('write', () => store.write(key, Buffer.from('probe')))) ??
    (await faultOf('read', () => store.read(key))) ??
    (await faultOf('delete', () => store.delete(key)));
  return { container, fault };
}

/** When the timer last ran or, until it has, since when a doctor has been waiting for it. */
const HEARTBEAT = new DocumentFormat<{ readonly at: string; readonly hasRun: boolean }>('fanfold-timer', 1, {
  isRebuildable: true,
});
const KEY = 'timer.json';

/** Far longer than a doctor takes. */
const TRIAL_LIFE_MS = 10 * 60_000;

export interface TimerState {
  readonly hasRun: boolean;
  readonly silentSeconds: number;
  readonly everyMinutes: number;
}

export async function timerState({ store, settings }: App, now = new Date()): Promise<TimerState> {
  const waiting = { at: now.toISOString(), hasRun: false };
  const { body = waiting } = await HEARTBEAT.update(store, KEY, (current) => (current ? undefined : waiting));
  const silentSeconds = Math.max(0, Math.round((now.getTime() - Date.parse(body.at)) / 1000));
  return { hasRun: body.hasRun, silentSeconds, everyMinutes: settings.sweepMinutes };
}

/** Records that the timer ran, and clears up after a doctor that was killed. */
export async function afterSweep(app: App, now = new Date()): Promise<void> {
  await HEARTBEAT.write(app.store, KEY, { at: now.toISOString(), hasRun: true });
  await removeAbandonedTrials(app, now.getTime() - TRIAL_LIFE_MS).catch((error: unknown) =>
    app.log(`Could not clear up after a doctor: ${messageOf(error)}`),
  );
}
