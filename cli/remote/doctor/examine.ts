import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { BegunTrial } from '../../../shared/api/doctor.js';
import type { Release } from '../../../shared/app/doctor/checks.js';
import type { OpenTrial } from '../../../shared/app/doctor/remove.js';
import { messageOf } from '../../../shared/support/errors.js';
import { failed, passed, skipped, type Check } from '../../views/check.js';
import { AppClient, KeyError, NoRouteError } from '../client.js';
import { checkContainer, checkRelease, checkTimer, DEPLOY } from './set-up.js';
import { STEPS, type Trial } from './walk-through.js';

/** With the clean-up, under two minutes. */
const PATIENCE = { checksMs: 95_000, cleanUpMs: 20_000, eventWaitMs: 30_000, pollMs: 1_000 };

type Report = (check: Check) => void;

function whyUnreachable(error: unknown): Check {
  if (error instanceof KeyError)
    return failed(
      'key',
      error.message,
      'List the keys with: az functionapp keys list --name APP --resource-group GROUP',
    );
  if (error instanceof NoRouteError) return failed('app', error.message, DEPLOY);
  return failed('app', messageOf(error), "Check the address, that the app has started, and the app's logs.");
}

async function walk(trial: Trial, report: Report): Promise<void> {
  let step = { name: 'containers', remedy: "Check the app's storage settings, and look in its logs." };
  let begunSteps = 0;
  let whySkipped = 'It needs what failed above.';
  try {
    const { probes, timer } = await trial.client.call<BegunTrial>('PUT', ['doctor', trial.name]);
    probes.map(checkContainer).forEach(report);
    if (probes.some(({ isReadOnly }) => isReadOnly))
      whySkipped = 'It needs a file in incoming, which the app may not write.';
    if (timer) report(checkTimer(timer));
    for (const next of probes.some(({ fault }) => fault) ? [] : STEPS) {
      step = next;
      begunSteps++;
      trial.signal.throwIfAborted();
      report(await next.run(trial));
    }
  } catch (error) {
    const { aborted, reason } = trial.signal as { aborted: boolean; reason?: Error };
    if (aborted && reason?.name !== 'TimeoutError') report(failed(step.name, 'Interrupted.', 'Run doctor again.'));
    else report(failed(step.name, aborted ? 'It did not finish in time.' : messageOf(error), step.remedy));
  }
  for (const { name } of STEPS.slice(begunSteps)) report(skipped(name, whySkipped));
}

/** Another trial is waited for until it is removed as abandoned, or shows that its doctor is still at work. */
async function removeOthers(client: AppClient, pollMs: number): Promise<void> {
  const ask = () => client.call<OpenTrial[]>('DELETE', ['doctor']);
  for (let silent = await ask(); silent.length > 0;) {
    await sleep(pollMs);
    const open = await ask();
    silent = silent.filter((trial) =>
      open.some(({ name, seenAtMs }) => name === trial.name && seenAtMs === trial.seenAtMs),
    );
  }
}

async function cleanUp(client: AppClient, { name, pollMs }: Trial, includesOthers: boolean): Promise<Check> {
  try {
    while (!(await client.call<{ removed: boolean }>('DELETE', ['doctor', name])).removed) await sleep(pollMs);
    if (includesOthers) await removeOthers(client, pollMs);
    return passed('clean-up', `Removed ${name}.`);
  } catch (error) {
    const remedy = "Mend any failure above. The next doctor, or the app's timer, removes what is left.";
    return failed('clean-up', `Some of a doctor's files may be left: ${messageOf(error)}`, remedy);
  }
}

/** An interruption lets the call under way finish, so that nothing lands after the clean-up. */
export async function examineApp(
  url: string,
  report: Report,
  interruption: AbortSignal,
  patience = PATIENCE,
): Promise<void> {
  const deadline = AbortSignal.timeout(patience.checksMs);
  const client = AppClient.at(url, deadline);
  let release: Release;
  try {
    release = await client.call<Release>('GET', ['doctor']);
  } catch (error) {
    return report(whyUnreachable(error));
  }
  report(passed('key', process.env.FANFOLD_KEY ? 'The app accepts it.' : 'The app asks for none.'));
  checkRelease(release).forEach(report);

  const name = `fanfold-doctor-${randomBytes(8).toString('hex')}`;
  const trial = { ...patience, client, name, signal: AbortSignal.any([deadline, interruption]) };
  await walk(trial, report);
  report(await cleanUp(AppClient.at(url, AbortSignal.timeout(patience.cleanUpMs)), trial, !interruption.aborted));
}
