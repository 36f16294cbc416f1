import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { Registry } from '../../shared/runs/registry/registry.js';
import { DirectoryStore } from '../../shared/storage/directory-store.js';
import { range } from '../../shared/support/collections.js';
import { startServe } from '../cli/serve/support.js';
import { describeWithBrowser } from '../support/browser.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import {
  button,
  cardOf,
  championIs,
  link,
  openReport,
  predictRow,
  pressByKeyboard,
  rollBackAndPromote,
  widthBeyondScreen,
} from './steps.js';

const KEY = 'a-key-for-this-test-0123456789';
const MARKUP = '<img src=x onerror=alert(1)>';
const TARGET = `km/h ${MARKUP}&#?%`;
const COLUMN = '</script><b>colour';
const MODEL = `<i>${'long'.repeat(20)}`;
const PATH = `models/demo/-`;

describeWithBrowser('the dashboard under fanfold serve', (_, visit) => {
  const folder = folderWith();
  let served, home;

  async function ask(rest = '', body = undefined) {
    const response = await fetch(`${served.url}/api/${PATH}${rest}?${new URLSearchParams({ target: TARGET })}`, {
      headers: { 'x-functions-key': KEY },
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    });
    return response.json();
  }
  async function giveKey(page, key = KEY) {
    await page.getByRole('dialog', { name: 'Enter the key' }).waitFor();
    await page.keyboard.type(key);
    await page.keyboard.press('Enter');
  }
  const otherThan401 = (problems) => problems.filter((problem) => !problem.includes('401'));

  beforeAll(async () => {
    const spec = tinySpec('demo', {
      features: { numeric: 'x', categorical: [COLUMN] },
      targets: {
        [TARGET]: {
          task: 'regression',
          label: 'y',
          models: { [MODEL]: { type: 'linearRegression' } },
        },
        big: { task: 'classification', models: { tree: { type: 'decisionTree' } } },
      },
    });
    for (const seed of [1, 2]) {
      const rows = syntheticRows(200, seed).map(({ x, y, colour, big }) => ({
        x,
        y,
        [COLUMN]: `${colour} ${MARKUP}`,
        big: `${big} ${MARKUP}`,
      }));
      writeFiles(folder, { 'spec.yaml': stringify(spec), 'data.csv': toCsv(rows) });
      await fanfoldJson(folder, ['train', 'spec.yaml', '--workers', '1']);
    }
    served = await startServe(folder, ['--json'], { FANFOLD_KEY: KEY });
    home = `${served.url}/api/ui`;
  });

  it('is given out with no key and no data, under a policy of hashes', async () => {
    const response = await fetch(home);
    expect(await response.text()).not.toMatch(new RegExp(`demo|km/h|${KEY}`));
    const policy = response.headers.get('content-security-policy');
    expect(policy).toMatch(
      /^default-src 'none'; script-src 'sha256-[^ ]+';.*frame-ancestors 'none'.*style-src 'sha256-[^ ]+'$/,
    );
    expect(policy).not.toContain('unsafe');
  });

  it('asks for the key once, and keeps it out of addresses', () =>
    visit(`${home}?code=left-here`, {}, async (page, problems) => {
      const addresses = [];
      page.on('request', (request) => addresses.push(request.url()));
      page.on('framenavigated', (frame) => addresses.push(frame.url()));
      await giveKey(page, 'wrong');
      await page.getByText('That key was refused.').waitFor();
      expect(page.url()).toBe(home);
      await giveKey(page);
      await link(page, TARGET).click();
      await championIs(page, 2);
      await page.reload();
      await openReport(page, 1);
      expect(addresses.filter((address) => address.includes('/report'))).toHaveLength(1);
      expect(addresses.filter((address) => address.includes(KEY))).toEqual([]);
      await button(page, 'Forget key').click();
      await page.getByRole('dialog', { name: 'Enter the key' }).waitFor();
      expect(otherThan401(problems)).toEqual([]);
    }));

  it('is worked by keyboard at the width of a phone, and shows names and cells as text', () =>
    visit(home, { width: 340, colorScheme: 'dark' }, async (page, problems) => {
      async function checkPage() {
        expect(await page.locator('body :is(img, b, i, script)').count()).toBe(0);
        expect(await widthBeyondScreen(page)).toBe(0);
      }
      await giveKey(page);
      await cardOf(page, 'demo').getByText('healthy').waitFor();
      await checkPage();
      await pressByKeyboard(page, link(page, TARGET));
      const row = { x: 2.5, [COLUMN]: `blue ${MARKUP}` };
      await predictRow(page, row, await ask('/predict', { rows: [row], explain: true }));
      await rollBackAndPromote(page, async () => (await ask()).champion, MARKUP);
      expect(await page.getByLabel('x', { exact: true }).inputValue()).toBe('2.5');
      await page.getByLabel('x', { exact: true }).fill(MARKUP);
      await page.keyboard.press('Enter');
      await page.getByRole('status').getByText(`x: "${MARKUP}"`).waitFor();
      await checkPage();

      await pressByKeyboard(page, link(page, 'demo'));
      await pressByKeyboard(page, cardOf(page, 'Runs').getByRole('link').first());
      await page
        .getByRole('table', { name: `Leaderboard of ${TARGET}` })
        .getByText(MODEL)
        .waitFor();
      await checkPage();

      await pressByKeyboard(page, link(page, 'big'));
      await page.getByLabel('x', { exact: true }).fill('9.5');
      await page.keyboard.press('Enter');
      expect(await page.locator('.figure').textContent()).toBe(`yes ${MARKUP}`);
      expect(await page.getByRole('list', { name: 'Probabilities' }).getByRole('listitem').count()).toBe(2);
      await checkPage();
      expect(otherThan401(problems)).toEqual([]);
    }));

  it('does not roll back when the champion has changed since it asked', () =>
    visit(`${home}#${new URLSearchParams({ pipeline: 'demo', target: TARGET })}`, {}, async (page) => {
      await giveKey(page);
      await button(page, 'Roll back').click();
      await ask('/promote', { version: 1 });
      await page.getByRole('dialog').getByRole('button', { name: 'Roll back' }).click();
      await page.getByText('The champion has changed meanwhile.').waitFor();
      expect((await ask()).champion).toBe(1);
    }));

  it('follows a run of another process, and cancels it after asking', () =>
    visit(home, {}, async (page, problems) => {
      // Minutes of work, since no two seeds share a tree.
      const models = { forest: { type: 'randomForest', numTrees: 1000, seed: range(400) } };
      writeFiles(folder, {
        'slow.yaml': stringify(
          tinySpec('slow', {
            split: { folds: 10 },
            features: { numeric: 'x' },
            targets: { y: { task: 'regression', models } },
          }),
        ),
      });
      await giveKey(page);
      const training = fanfold(folder, ['train', 'slow.yaml', '--workers', '1']);
      await cardOf(page, 'slow').getByRole('link').last().click();
      await page.getByRole('table', { name: 'Leaderboard of y' }).getByText('forest').waitFor();
      await pressByKeyboard(page, button(page, 'Cancel run'));
      await pressByKeyboard(page, button(page, 'Cancel the run'));
      await page.getByText('cancelled', { exact: true }).waitFor();
      expect((await training).stderr).toMatch(/cancelled/);
      expect(otherThan401(problems)).toEqual([]);
    }));

  it('pages through many versions, as the command does', async () => {
    const many = folderWith();
    cpSync(join(folder, '.fanfold'), join(many, '.fanfold'), { recursive: true });
    const name = { pipeline: 'demo', target: 'big' };
    const registry = await Registry.find(new DirectoryStore(join(many, '.fanfold')), name);
    const { version, promotion, ...draft } = registry.version(1);
    while (registry.versions.length < 40)
      await registry.register({ ...draft, identity: `copy ${registry.versions.length}` }, () => promotion);
    const open = await startServe(many);
    const shown = await fanfoldJson(many, ['models', 'show', 'demo/big@2', '--url', open.url]);
    expect([shown.version, shown.versionCount, shown.versions.length]).toEqual([2, 40, 26]);
    await visit(`${open.url}/api/ui#${new URLSearchParams(name)}`, {}, async (page) => {
      await button(page, 'Earlier page').click();
      await cardOf(page, 'Versions').getByText('Version 15', { exact: true }).waitFor();
      expect(await button(page, 'Earlier page').count()).toBe(0);
      await button(page, 'Newest page').click();
      await cardOf(page, 'Versions').getByText('Version 39', { exact: true }).waitFor();
    });
    await open.stop();
  });

  it('asks for no key where none is needed, predicts with a model too old to explain, and says when the server is gone', async () => {
    const old = folderWith();
    cpSync(new URL('../fixtures/releases/format-1/store', import.meta.url), join(old, '.fanfold'), { recursive: true });
    const open = await startServe(old);
    const { pipeline, target, version } = (await open.api.ok('GET', 'models'))
      .flatMap((model) => model.versions.map((one) => ({ ...model, ...one })))
      .find(({ type }) => /forest|tree/i.test(type));
    await visit(`${open.url}/api/ui#${new URLSearchParams({ pipeline, target })}`, {}, async (page) => {
      await page.getByLabel('Version to predict with').selectOption(String(version));
      await button(page, 'Predict').click();
      await page.getByText(`Version ${version} predicts`).waitFor();
      expect(await page.getByRole('status').textContent()).toMatch(/train/i);
      expect(await page.getByRole('list', { name: 'Contributions' }).count()).toBe(0);
      await open.stop();
      await page.getByText('The server does not answer.').waitFor();
    });
  });
});
