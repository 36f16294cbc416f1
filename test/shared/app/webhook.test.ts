import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Webhook } from 'standardwebhooks';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { appWith, codes, DAY, HOUR, problems, spec, statuses } from '../../support/left-alone.js';
import { useWebhook } from '../../support/simulated-app.js';

afterEach(() => void vi.useRealTimers());

describe('a webhook', () => {
  const webhook = useWebhook();
  const told = (changes, settings) =>
    appWith(spec({ notify: 'FANFOLD_NOTIFY_TEAM', ...changes }), undefined, {
      FANFOLD_NOTIFY_TEAM: webhook.url,
      ...settings,
    });

  it("gets a signed notice in which users' text stays text", async () => {
    await told({ features: { numeric: '<!channel>' } }, { FANFOLD_SIGNING_KEY: 'key' });
    const [{ headers, text, body }, ...others] = webhook.received;
    const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${text}`;
    expect([headers['webhook-signature'], others]).toEqual([
      `v1,${createHmac('sha256', 'key').update(signed).digest('base64')}`,
      [],
    ]);
    expect(body).toMatchObject({ event: 'failure', pipeline: 'p', text: expect.stringContaining('&lt;!channel&gt;') });
    expect(body.attachments[0].content.body[0].inlines).toMatchObject([
      { type: 'TextRun', text: expect.stringContaining('<!channel>') },
    ]);
  });

  it('can verify a notice with the Standard Webhooks library', async () => {
    const key = `whsec_${Buffer.alloc(32, 200).toString('base64')}`;
    await told({}, { FANFOLD_SIGNING_KEY: key });
    const [{ headers, text }] = webhook.received;
    expect(new Webhook(key).verify(text, headers)).toMatchObject({ event: 'promotion' });
  });

  it('gets nothing under a key that cannot be decoded', async () => {
    const sim = await told({}, { FANFOLD_SIGNING_KEY: 'whsec_?' });
    expect([webhook.received, await problems(sim)]).toMatchObject([
      [],
      [{ message: expect.stringContaining('not base64') }],
    ]);
  });

  it('that is gone is not tried again', async () => {
    webhook.status = 410;
    const sim = await told();
    await sim.pass(DAY);
    expect([webhook.received.length, sim.lines.join()]).toEqual([1, expect.stringContaining('given up')]);
  });

  it('that is busy is left for as long as it asks', async () => {
    let tries = 0;
    const busy = createServer((request, response) => {
      tries++;
      response.writeHead(429, { 'retry-after': '10800' }).end();
    }).listen(0, '127.0.0.1');
    await once(busy, 'listening');
    onTestFinished(() => void busy.close());
    const sim = await told({}, { FANFOLD_NOTIFY_TEAM: `http://127.0.0.1:${busy.address().port}/` });
    await sim.pass(HOUR);
    expect([tries, await problems(sim)]).toMatchObject([1, [{ message: expect.stringContaining('busy') }]]);
    await sim.pass(3 * HOUR);
    expect(tries).toBe(2);
  });

  it.each([500, 302])(
    'that answers %i is tried again under the same id, and its address is never shown',
    async (status) => {
      webhook.status = status;
      const sim = await told();
      expect(await problems(sim)).toMatchObject([
        { code: 'webhook', message: expect.stringContaining(`answered ${status}`) },
      ]);
      webhook.status = 200;
      await sim.pass(HOUR).then(() => sim.pass(DAY));
      expect(webhook.received.map(({ status, body }) => [status, body.event])).toEqual([
        [status, 'promotion'],
        [200, 'promotion'],
      ]);
      expect([new Set(webhook.received.map(({ body }) => body.id)).size, await codes(sim)]).toEqual([1, []]);
      expect(sim.lines.join()).not.toContain('secret-path');
    },
  );

  it('gets only the events that it is on, and naming it starts no run', async () => {
    const sim = await told({ notify: { setting: 'FANFOLD_NOTIFY_TEAM', on: 'failure' } });
    await sim.save(spec({ notify: 'FANFOLD_NOTIFY_TEAM' }));
    await sim.pass(DAY);
    expect([webhook.received, await statuses(sim)]).toEqual([[], ['succeeded']]);
  });

  it('is named by a setting, which must be there', async () => {
    const sim = await appWith(spec());
    for (const notify of [webhook.url, 'AzureWebJobsStorage'])
      expect((await sim.save(spec({ notify }))).body.detail).toMatch(
        /must name an app setting such as FANFOLD_NOTIFY_TEAM/,
      );
    expect((await sim.save(spec({ notify: 'FANFOLD_NOTIFY_X' }))).body.warnings).toEqual([
      expect.stringContaining('no setting FANFOLD_NOTIFY_X'),
    ]);
  });
});
