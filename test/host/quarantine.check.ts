import { beforeAll, expect, it } from 'vitest';
import { button, cardOf, link } from '../dashboard/steps.js';
import { describeWithBrowser } from '../support/browser.js';
import { monthOfSales, salesSpec } from '../support/months.js';
import { useWebhook } from '../support/simulated-app.js';
import { toCsv } from '../support/tables.js';
import { until } from '../support/until.js';
import { useHost } from './host.js';

const webhook = useWebhook();
const settings = { FANFOLD_UPLOAD_TRIGGER: 'blob' };
beforeAll(() => void (settings.FANFOLD_NOTIFY_TEAM = webhook.url));
const host = useHost(settings);
const { api } = host;

const upload = (month, rows = monthOfSales(month)) =>
  host.incoming.write(`sales/in/${month}.csv`, Buffer.from(toCsv(rows)));
const told = (kind) => webhook.received.map(({ body }) => body).filter(({ event }) => event === kind);

describeWithBrowser('a bad upload on the Functions host', (_, visit) => {
  it('is quarantined, announced, and trained on once it is released from the dashboard', async () => {
    await Promise.all([1, 2, 3, 4].map((month) => upload(month)));
    await api.save(salesSpec({}, { triggers: { upload: { quietSeconds: 2 } }, notify: 'FANFOLD_NOTIFY_TEAM' }));
    await until(() => told('promotion').length > 0);

    await upload(
      5,
      monthOfSales(5).map((row) => ({ ...row, y: 100 * row.y })),
    );
    const notice = await until(() => told('quarantine')[0]);
    const { admission } = await api.ended(notice.runId);
    expect(admission.quarantined).toMatchObject([{ id: notice.batch, file: 'incoming/sales/in/5.csv', rows: 400 }]);
    const [{ name, evidence }] = admission.quarantined;
    expect(notice.message).toContain(evidence);
    expect((await api.ok('GET', 'models/sales/y')).champion).toBe(1);

    await visit(`${host.url}/api/ui`, {}, async (page, problems) => {
      await cardOf(page, 'sales').getByText('needs attention').waitFor();
      await cardOf(page, 'sales').getByText(evidence).waitFor();
      expect(told('promotion')).toHaveLength(1);
      await button(page, `Release ${name}`).click();
      await page.getByLabel('Reason (optional)').fill('Prices are in cents from now on');
      await button(page, 'Release').click();
      await cardOf(page, 'Admission').getByText('released', { exact: true }).waitFor({ timeout: 90_000 });
      await link(page, 'sales').click();
      await cardOf(page, 'Quarantine decisions').getByText('Prices are in cents from now on').waitFor();
      expect(problems).toEqual([]);
    });

    const runs = await api.runsOf('sales');
    const retrained = await api.ended(runs[0].runId);
    expect([runs.length, retrained.dropped.quarantined, retrained.targets.y.version]).toEqual([3, 0, 2]);
    expect(retrained.admission).toMatchObject({ quarantined: [], released: [{ id: notice.batch }] });
    expect((await api.ok('GET', 'pipelines/sales/quarantine')).quarantined).toEqual([]);
    expect(told('quarantine')).toHaveLength(1);
  });
});
