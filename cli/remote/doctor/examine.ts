import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { CURRENT_VERSION } from '../../../orchestrators/index.js';
import type { BegunTrial } from '../../../shared/api/doctor.js';
import type { Probe, Release, TimerState } from '../../../shared/app/doctor/checks.js';
import type { OpenTrial } from '../../../shared/app/doctor/remove.js';
import { messageOf } from '../../../shared/support/errors.js';
import { formatDuration } from '../../../shared/support/numbers.js';
import { countOf } from '../../../shared/support/words.js';
import { checkNode, readManifest } from '../../check-machine.js';
import { failed, passed, skipped, type Check } from '../../views/check.js';
import { AppClient, KeyError, NoRouteError } from '../client.js';
import { STEPS, type Trial } from './walk-through.js';

/** What the doctor makes of an app's account of itself. */

export const DEPLOY = 'Deploy this release with azd deploy, or use the command from the release that is deployed.';

export function checkRelease({ version, node, orchestration }: Release): Check[] {
  const own = readManifest().version;
  return [
    version === own
      ? passed('version', `The app and the command are both ${own}.`)
      : failed('version', `The app is ${version}, and the command ${own}.`, DEPLOY),
    checkNode("the app's Node", node, "Raise the runtime's version in infra/app.bicep, and run azd up."),
    orchestration === CURRENT_VERSION
      ? passed('orchestration version', orchestration)
      : failed(
          'orchestration version',
          `The app begins orchestrations under ${orchestration ?? 'no version'}, and this release under ${CURRENT_VERSION}.`,
          `Remove any setting that overrides defaultVersion in host.json. ${DEPLOY}`,
        ),
  ];
}

function remedyFor({ status, code }: NonNullable<Probe['fault']>): string {
  if (code === 'AuthorizationFailure') return "Let the app through the storage account's firewall or private endpoint.";
  if (status === 401 || status === 403)
    return "Give the app's identity the role Storage Blob Data Owner on the account. A role can take ten minutes to apply.";
  if (status === 404) return 'Create the container, or run azd provision.';
  if (status === 409)
    return 'Remove the lease, legal hold or immutability policy, or wait if the container is being deleted.';
  return "Check the app's AzureWebJobsStorage or FANFOLD_STORAGE settings, and that it can reach that account.";
}

export function checkContainer({ container, fault, isReadOnly }: Probe): Check {
  const name = `container ${container}`;
  if (!fault) return passed(name, 'The app can list, write, read and delete.');
  if (isReadOnly) return passed(name, 'It is in another account, where the app may only read.');
  const cause = fault.status === undefined ? fault.code : `${fault.status} ${fault.code}`;
  return failed(name, `The app cannot ${fault.action} there (${cause}).`, remedyFor(fault));
}

export function checkTimer({ hasRun, silentSeconds, everyMinutes }: TimerState): Check {
  const silence = formatDuration(silentSeconds);
  // One tick may be lost to a deployment.
  const allowedMinutes = (hasRun ? 2 : 1) * everyMinutes + 2;
  if (silentSeconds > allowedMinutes * 60)
    return failed(
      'timer',
      `It is due every ${countOf(everyMinutes, 'minute')}, and has not run for ${hasRun ? '' : 'at least '}${silence}.`,
      'Check that the function `sweep` is enabled, look in its logs, and restart the app.',
    );
  return hasRun
    ? passed('timer', `It ran ${silence} ago.`)
    : skipped(
        'timer',
        `It has not run yet, as in an app that was just deployed. Run doctor again in ${allowedMinutes} minutes.`,
      );
}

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
    const remedy = "Fix any failure above. The next doctor, or the app's timer, removes what is left.";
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
