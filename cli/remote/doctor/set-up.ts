import { CURRENT_VERSION } from '../../../orchestrators/index.js';
import type { Probe, Release, TimerState } from '../../../shared/app/doctor/checks.js';
import { formatDuration } from '../../../shared/support/numbers.js';
import { countOf } from '../../../shared/support/words.js';
import { checkNode, readManifest } from '../../check-machine.js';
import { failed, passed, skipped, type Check } from '../../views/check.js';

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
