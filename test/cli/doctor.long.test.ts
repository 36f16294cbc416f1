import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { examineApp } from '../../cli/remote/doctor/examine.js';
import { afterSweep } from '../../shared/app/doctor/checks.js';
import { sweep } from '../../shared/app/triggers.js';
import { onUpload } from '../../shared/app/triggers.js';
import { CONTAINERS } from '../../shared/storage/open-store.js';
import { InputError } from '../../shared/support/errors.js';
import { fanfold, MAIN } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { useLocalApp } from '../support/local-app.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { until } from '../support/until.js';

const local = useLocalApp();
const NAME = 'fanfold-doctor-0123456789abcdef';

/** Calls `after` for each file that lands, as Event Grid or the timer would. */
function onFiles(after) {
  for (const [role, method] of [
    ['incoming', 'joinBlocks'],
    ['toScore', 'write'],
  ]) {
    const real = local.app[role][method].bind(local.app[role]);
    vi.spyOn(local.app[role], method).mockImplementation(async (key, body) => {
      const result = await real(key, body);
      await after(CONTAINERS[role], key);
      return result;
    });
  }
}
const sendEvents = () => onFiles((container, key) => onUpload(local.app, container, key));

async function examine(eventWaitMs = 30_000) {
  const checks = {};
  const patience = { checksMs: 95_000, cleanUpMs: 40_000, eventWaitMs, pollMs: 100 };
  await examineApp(local.url, (check) => (checks[check.name] = check), new AbortController().signal, patience);
  return checks;
}
const failuresOf = (checks) => Object.keys(checks).filter((name) => checks[name].status === 'failed');

async function everyKey() {
  await local.idle();
  const listed = await Promise.all(Object.keys(CONTAINERS).map((role) => local.app[role].list('')));
  return listed.flat().flatMap(({ key }) => (key === 'timer.json' ? [] : key));
}

afterEach(() => {
  vi.restoreAllMocks();
  local.around = (_, work) => work();
  expect(local.logged.filter((line) => line.startsWith('{"source":"fanfold"') && /doctor/.test(line))).toEqual([]);
});

describe('doctor --url', () => {
  it('passes a sound app, and leaves every container as it was', async () => {
    await local.app.incoming.write('real/data.csv', Buffer.from(toCsv(syntheticRows(40))));
    await local.api.save(tinySpec('real'));
    await local.api.ended(await local.api.start('real'));
    const before = await everyKey();
    await until(() => local.api.runsOf('real').then(([run]) => Date.now() - Date.parse(run.finishedAt) > 3_000));
    await afterSweep(local.app);
    sendEvents();
    const { code, stdout } = await fanfold(folderWith({}), ['doctor', '--url', local.url, '--json']);
    expect(JSON.parse(stdout).checks.filter(({ status }) => status !== 'passed')).toEqual([]);
    expect([code, await everyKey()]).toEqual([0, before]);
  });

  it('tells a file that only the timer caught from one whose event came, and checks the rest', async () => {
    onFiles(async (container) => container === 'incoming' && sweep(local.app, new Date(Date.now() + 60_000)));
    const checks = await examine(300);
    expect(failuresOf(checks)).toEqual(['upload event', 'scoring event']);
    expect(checks['upload event'].message).toMatch(/Only the timer caught/);
    expect(checks['scoring event'].message).toMatch(/wait for the timer/);
    expect(checks['batch scoring'].status).toBe('passed');
  });

  it('reports a failed run, and removes it', async () => {
    const before = await everyKey();
    sendEvents();
    local.around = () => Promise.reject(new InputError('No worker.'));
    const checks = await examine();
    expect([failuresOf(checks), checks.training.message, checks.prediction.status]).toEqual([
      ['training'],
      'No worker.',
      'skipped',
    ]);
    expect(await everyKey()).toEqual(before);
  });

  it('names a missing role and a silent timer', async () => {
    await afterSweep(local.app, new Date(Date.now() - 3_600_000));
    const refusal = Object.assign(new Error('no'), { statusCode: 403, code: 'AuthorizationPermissionMismatch' });
    vi.spyOn(local.app.scored, 'write').mockRejectedValue(refusal);
    const checks = await examine();
    expect(failuresOf(checks)).toEqual(['container scored', 'timer']);
    expect(checks['container scored']).toMatchObject({
      message: expect.stringMatching(/cannot write/),
      remedy: expect.stringMatching(/Blob Data Owner/),
    });
  });

  it("takes another account's read-only incoming as meant, and skips what needs an upload", async () => {
    await afterSweep(local.app);
    const refusal = Object.assign(new Error('no'), { statusCode: 403, code: 'AuthorizationPermissionMismatch' });
    vi.spyOn(local.app.incoming, 'write').mockRejectedValue(refusal);
    expect(failuresOf(await examine())).toEqual(['container incoming']);
    const incoming = { container: 'incoming', connection: 'FANFOLD_INCOMING' };
    vi.spyOn(local.app, 'settings', 'get').mockReturnValue({ ...local.app.settings, incoming });
    const checks = await examine();
    expect([failuresOf(checks), checks.training.status]).toEqual([[], 'skipped']);
  });

  it('cleans up after Ctrl-C', async () => {
    const before = await everyKey();
    const child = spawn(process.execPath, [MAIN, 'doctor', '--url', local.url], { stdio: 'ignore' });
    onFiles(() => child.kill('SIGINT'));
    expect([(await once(child, 'exit'))[0], await everyKey()]).toEqual([1, before]);
  });

  it('removes what a killed doctor left, and no other pipeline', async () => {
    const before = await everyKey();
    await local.app.incoming.write(`${NAME}/mine.csv`, Buffer.from('x\n1\n'));
    expect((await local.api.call('PUT', `doctor/${NAME}`)).status).toBe(409);
    expect((await local.api.call('DELETE', 'doctor/real')).status).toBe(400);
    await local.api.ok('DELETE', `doctor/${NAME}`);
    expect(await everyKey()).toContain(`${NAME}/mine.csv`);
    await local.app.incoming.delete(`${NAME}/mine.csv`);

    await local.api.ok('PUT', `doctor/${NAME}`);
    await local.api.save(tinySpec(NAME));
    await afterSweep(local.app);
    expect((await local.api.call('GET', `pipelines/${NAME}`)).status).toBe(200);
    sendEvents();
    expect([failuresOf(await examine()), await everyKey()]).toEqual([[], before]);
  });
});

it.skipIf(process.platform === 'win32').each([
  ['4.9.1', 1],
  ['4.14.0', 0],
])('doctor with Core Tools %s exits %i', async (version, code) => {
  const folder = folderWith({ func: `#!/bin/sh\necho ${version}\n` });
  chmodSync(join(folder, 'func'), 0o755);
  expect((await fanfold(folder, ['doctor'], { PATH: folder + delimiter + process.env.PATH })).code).toBe(code);
});
