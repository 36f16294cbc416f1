import { expect, it } from 'vitest';
import { readQuarantine, saveSuspects } from '../../shared/runs/quarantine.js';
import { addToTrackRecord } from '../../shared/runs/registry/track-record.js';
import { startServe, trainVersion } from '../cli/serve/support.js';
import { describeWithBrowser } from '../support/browser.js';
import { folderWith } from '../support/folders.js';
import { deliveredOn, suspectOf } from '../support/results.js';
import { storeIn } from '../support/training.js';
import { button, cardOf, link, pressByKeyboard, widthBeyondScreen } from './steps.js';

const FILE = `in/<img src=x onerror=alert(1)>${'long'.repeat(20)}.csv`;

describeWithBrowser('the quarantine and the track record on a phone', (_, visit) => {
  it('dismisses a batch, reverses that, and charts promised against delivered', async () => {
    const folder = folderWith();
    await trainVersion(folder, 1);
    const store = storeIn(folder);
    await saveSuspects(store, 'demo', [suspectOf(FILE)], new Date().toISOString());
    await addToTrackRecord(store, { pipeline: 'demo', target: 'y' }, [deliveredOn('05', 3), deliveredOn('06', 1.5)]);
    const served = await startServe(folder);
    await visit(`${served.url}/api/ui`, { width: 390 }, async (page, problems) => {
      await page.getByText(suspectOf(FILE).evidence).waitFor();
      expect(await widthBeyondScreen(page)).toBe(0);
      await pressByKeyboard(page, button(page, `Dismiss ${FILE}`));
      await page.getByLabel('Reason (optional)').fill('A test export');
      await button(page, 'Dismiss').click();
      await page.getByText('healthy').waitFor();

      await link(page, 'demo').click();
      await cardOf(page, 'Quarantine decisions').getByText('A test export').waitFor();
      await button(page, `Release ${FILE}`).click();
      await button(page, 'Release').click();
      await cardOf(page, 'Quarantine decisions').getByText('released', { exact: true }).waitFor();
      expect((await readQuarantine(store, 'demo')).decisions.map(({ action }) => action)).toEqual([
        'dismiss',
        'release',
      ]);

      await link(page, 'y').click();
      const chart = cardOf(page, 'Promised and delivered').getByRole('img', { name: 'Delivered rmse' });
      expect(await chart.getAttribute('aria-label')).toMatch(
        /05.csv: 3\S* against 1\S* promised \(clearly worse\);.*06.csv: 1.5/,
      );
      const [worse, usual, promise] = await Promise.all(
        ['.down', '.up', '.promise'].map(async (mark) => (await chart.locator(mark).first().boundingBox()).y),
      );
      expect([worse < usual, usual < promise]).toEqual([true, true]);
      expect([await widthBeyondScreen(page), problems]).toEqual([0, []]);
    });
    await served.stop();
  });
});
