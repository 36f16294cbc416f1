import { execFileSync, execSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { range } from '../../shared/support/collections.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { useHost } from './host.js';

const LAST_RELEASE = '3d34316';
const folder = mkdtempSync(join(tmpdir(), 'fanfold-release-'));

beforeAll(() => {
  const archive = join(folder, 'release.tar');
  execFileSync('git', ['archive', '--output', archive, LAST_RELEASE]);
  execFileSync('tar', ['-xf', archive], { cwd: folder });
  // The script runs `npm ci` and the build first.
  execSync('npm run package', {
    cwd: folder,
    env: { ...process.env, npm_config_prefer_offline: 'true' },
    stdio: 'pipe',
  });
}, 600_000);
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const host = useHost({ FANFOLD_UPLOAD_TRIGGER: 'queue' }, () => join(folder, 'build', 'app'));
const { api } = host;

it('a run that is under way on the last release is taken over by a new attempt, and registers its model', async () => {
  const models = { m: { type: 'linearRegression', regParam: range(200).map((step) => step / 1000) } };
  await host.incoming.write('upgraded/data.csv', Buffer.from(toCsv(syntheticRows(300))));
  await api.save(tinySpec('upgraded', { targets: { y: { task: 'regression', models } } }));
  const runId = await api.start('upgraded');
  const { status } = await api.runWhen(runId, ({ progress }) => progress?.fits.done > 0);
  expect(status).toBe('running');

  await host.stop();
  await host.start();

  const result = await api.ended(runId);
  expect(result).toMatchObject({ status: 'succeeded', work: { stages: { fitShard: { activities: 401 } } } });
  const attempts = (await host.instances(`instanceIdPrefix=${runId}`)).filter(({ name }) => name === 'train');
  expect(attempts.map(({ instanceId }) => instanceId).sort()).toEqual([`${runId}-a1`, `${runId}-a2`]);
  const { versions } = await api.ok('GET', 'models/upgraded/y');
  expect(versions).toMatchObject([{ version: 1, runId }]);
});
