import { beforeAll, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { startServe } from '../cli/serve/support.js';
import { describeWithBrowser } from '../support/browser.js';
import { fanfold, fanfoldJson } from '../support/command.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { syntheticRows, tinySpec, toCsv } from '../support/tables.js';
import { button, cardOf, championIs, link } from './steps.js';

const LONG_NAME = 'distance_from_the_nearest_station';

describeWithBrowser("a target's view", (_, visit) => {
  const folder = folderWith();
  let served, refused;
  const move = (action, body) => served.api.ok('POST', `models/demo/y/${action}`, body);
  const champion = async () => (await served.api.ok('GET', 'models/demo/y')).champion;
  const open = (use, options = {}) => visit(`${served.url}/api/ui#pipeline=demo&target=y`, options, use);

  /** Versions 1 and 2 are promoted, and 3 is clearly worse. */
  beforeAll(async () => {
    const rows = syntheticRows(300).map(({ x, y }, at) => ({ [LONG_NAME]: x, y, day: `2021-06-${10 + (at % 20)}` }));
    for (const regParam of [5, 0, 1000]) {
      const spec = tinySpec('demo', {
        derive: { year: 'year(day)', yearday: 'dayofyear(day)' },
        features: { numeric: [LONG_NAME, 'year', 'yearday'] },
        targets: { y: { task: 'regression', models: { linear: { type: 'linearRegression', regParam } } } },
      });
      writeFiles(folder, { 'spec.yaml': stringify(spec), 'data.csv': toCsv(rows) });
      refused = await fanfoldJson(folder, ['train', 'spec.yaml', '--workers', '1']);
    }
    served = await startServe(folder);
  });

  it('says which versions were promoted, and why one was not', async () => {
    const { reason } = refused.targets.y.promotion;
    expect((await fanfold(folder, ['models', 'show', 'demo/y'])).stdout.split(/not promoted +reason\n/)[1]).toContain(
      reason,
    );
    await open(async (page) => {
      await championIs(page, 2);
      expect(await cardOf(page, 'Versions').locator('.badge').allTextContents()).toEqual([
        'not promoted',
        'champion',
        'promoted',
      ]);
      await button(page, 'Promote version 3').click();
      expect(await page.getByRole('dialog').textContent()).toContain(`It was not promoted. ${reason}`);
      await page.goto(`${served.url}/api/ui#run=${refused.runId}`);
      await page.getByText('version 3, not promoted').waitFor();
    });
  });

  it('starts at a typical date, names what is left empty, and marks an answer that the fields have outdated', () =>
    open(async (page) => {
      const day = page.getByLabel('day', { exact: true });
      const stale = page.getByText('This answer is for earlier values.');
      expect(await day.inputValue()).toMatch(/^2021-06-(18|19|20|21)$/);
      await button(page, 'Predict').click();
      await page.getByText('Version 2 predicts').waitFor();
      expect(await page.getByRole('status').textContent()).not.toContain('missing');
      expect(await stale.count()).toBe(0);
      await day.fill('');
      await stale.waitFor();
      await button(page, 'Predict').click();
      await page.getByText('Left empty, and counted as missing: day.').waitFor();
      expect(await stale.count()).toBe(0);
    }));

  it('has the form before the lists on a phone, and wraps a name between its words', () =>
    open(
      async (page) => {
        await button(page, 'Predict').click();
        const name = page.getByRole('list', { name: 'Contributions' }).getByText(LONG_NAME);
        const linesOfWords = await name.evaluate((element) =>
          [...element.childNodes]
            .filter((node) => node instanceof Text)
            .map((word) => {
              const range = new Range();
              range.selectNode(word);
              return range.getClientRects().length;
            }),
        );
        expect(linesOfWords).toEqual([1, 1, 1, 1, 1]);
        const topOf = async (title) => (await cardOf(page, title).boundingBox()).y;
        expect(await topOf('Predict a row')).toBeLessThan(await topOf('Versions'));
      },
      { width: 390 },
    ));

  it("closes a question on the browser's Back", () =>
    visit(`${served.url}/api/ui`, {}, async (page) => {
      await link(page, 'y').click();
      await button(page, 'Roll back').click();
      await page.getByRole('dialog').waitFor();
      await page.goBack();
      await page.getByRole('heading', { name: 'Pipelines' }).waitFor();
      await page.locator('dialog').waitFor({ state: 'detached' });
    }));

  it('refuses a rollback that would go to another version than it named', () =>
    open(async (page) => {
      await button(page, 'Roll back').click();
      const question = page.getByRole('dialog', { name: 'Roll back to version 1?' });
      await question.waitFor();
      for (const version of [3, 2]) await move('promote', { version });
      await button(question, 'Roll back').click();
      await question.getByText('would now go to version 3, not 1').waitFor();
      expect(await champion()).toBe(2);
    }));

  it('shows that a promotion is under way, and cannot be dismissed meanwhile', () =>
    open(async (page) => {
      let release;
      const held = new Promise((resolve) => (release = resolve));
      await page.route(/\/promote/, (route) => held.then(() => route.continue()));
      await button(page, 'Promote version 1').click();
      await button(page, 'Promote').click();
      await button(page, 'Working…').waitFor();
      expect(await button(page, 'Go back').isDisabled()).toBe(true);
      for (let presses = 0; presses < 3; presses++) await page.keyboard.press('Escape');
      await button(page, 'Working…').waitFor();
      release();
      await championIs(page, 1);
      expect(await page.locator('dialog').count()).toBe(0);
    }));

  it('keeps the form on the last champion once the target is retired', async () => {
    await move('promote', { version: 2 });
    await move('retire');
    await open(async (page) => {
      await button(page, 'Predict').click();
      expect(await page.getByText(/Version \d predicts/).textContent()).toBe('Version 2 predicts');
    });
  });

  it('gives an empty store commands that fill it', async () => {
    const empty = folderWith();
    const { url } = await startServe(empty);
    await visit(`${url}/api/ui`, {}, async (page) => {
      const commands = (await page.locator('pre').first().textContent()).split('\n');
      for (const command of commands) expect((await fanfold(empty, command.split(' ').slice(1))).code).toBe(0);
      await cardOf(page, 'trips').waitFor();
    });
  });
});
