import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { folderWith } from '../support/folders.js';

const node = (...args) => spawnSync(process.execPath, args, { encoding: 'utf8' });
const cachesIn = (folder) => readdirSync(folder).filter((name) => name.endsWith('.cache'));

describe('the bundle', () => {
  it('is ASCII, since it is read with no decoding', () => {
    expect(readFileSync('dist/bundle/fanfold.cjs').findIndex((byte) => byte > 127)).toBe(-1);
  });

  it.each([
    ['the default flags', ''],
    ["the command's flags", "(await import('./dist/cli/tune-v8.js')).tuneV8({ hasSpareMemory: true });"],
  ])('has a cache that V8 accepts under %s, none of which it complains of', (_, setUp) => {
    const script = `${setUp}
      const [fs, v8, vm] = await Promise.all(['fs', 'v8', 'vm'].map((name) => import(name)));
      const path = 'dist/bundle/fanfold.cjs';
      const cachedData = fs.readFileSync(path + '.' + process.version + '-' + v8.cachedDataVersionTag() + '.cache');
      console.log(new vm.Script(fs.readFileSync(path, 'latin1'), { cachedData }).cachedDataRejected);`;
    expect(node('--input-type=module', '-e', script)).toMatchObject({ stdout: 'false\n', stderr: '' });
  });

  it.each([
    ['missing', (path) => rmSync(path)],
    ['empty', (path) => writeFileSync(path, '')],
    ['cut short', (path) => writeFileSync(path, readFileSync(path).subarray(0, 5000))],
  ])('runs when its cache is %s', (_, damage) => {
    const root = folderWith();
    for (const path of ['package.json', 'dist/bundle', 'dist/shared/support/code-cache.js'])
      cpSync(path, join(root, path), { recursive: true });
    const folder = join(root, 'dist/bundle');
    expect(cachesIn(folder)).not.toEqual([]);
    for (const name of cachesIn(folder)) damage(join(folder, name));
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect(node(join(folder, 'main.js'), '--version')).toMatchObject({ status: 0, stdout: `${version}\n` });
  });
});
