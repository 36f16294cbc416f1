import { afterEach, describe, expect, it, vi } from 'vitest';
import { appWith, codes, HOUR, spec, statuses } from '../../support/left-alone.js';
import { monthOfSales, salesSpec } from '../../support/months.js';
import { toCsv } from '../../support/tables.js';

afterEach(() => void vi.useRealTimers());

const sound = (month) => toCsv(monthOfSales(month));
const inCents = (month) => toCsv(monthOfSales(month).map((row) => ({ ...row, y: 100 * row.y })));
const counts = (sim) => ['quarantine', 'promotion', 'refusedPromotion'].map((kind) => sim.logged(kind).length);

async function upload(sim, month, text) {
  await sim.put(`p/${month}.csv`, text);
  await sim.pass(HOUR);
}

async function appWithFourMonths() {
  const { features, targets } = salesSpec();
  const files = Object.fromEntries([1, 2, 3, 4].map((month) => [`${month}.csv`, sound(month)]));
  return appWith(spec({ features, targets }), files);
}

describe('a month in cents', () => {
  it('is announced once and promotes nothing, and later months are promoted around it', async () => {
    const sim = await appWithFourMonths();
    await upload(sim, 5, inCents(5));
    expect([counts(sim), await codes(sim)]).toEqual([[1, 1, 0], ['quarantined']]);
    expect(sim.logged('quarantine')[0].message).toContain('5.csv');
    await upload(sim, 6, sound(6));
    expect([counts(sim), await codes(sim)]).toEqual([[1, 2, 0], ['quarantined']]);
    const { trackRecord } = (await sim.call('getModel', { pipeline: 'p', target: 'y' })).body;
    expect(trackRecord).toContainEqual(expect.objectContaining({ version: 1, batch: 'incoming/p/6.csv' }));

    await sim.plain.incoming.delete('p/5.csv');
    await sim.pass(HOUR);
    await sim.pass(HOUR);
    expect([counts(sim), await codes(sim)]).toEqual([[1, 2, 0], []]);
  });

  it.each([
    ['removed', (sim) => sim.plain.incoming.delete('p/5.csv')],
    ['fixed', (sim) => sim.put('p/5.csv', sound(5))],
    ['dismissed', (sim) => sim.call('dismissBatch', { name: 'p' }, '{"batch":"5.csv"}')],
  ])('is no problem once it is %s', async (_, mend) => {
    const sim = await appWithFourMonths();
    await upload(sim, 5, inCents(5));
    await mend(sim);
    await sim.pass(HOUR);
    await sim.pass(HOUR);
    expect([await codes(sim), sim.logged('quarantine').length]).toEqual([[], 1]);
  });

  it('is announced when its run goes on to fail', async () => {
    const sim = await appWithFourMonths();
    sim.fault = (call) => /^store (write|create) runs\/\w+\/report/.test(call) && 'before';
    await upload(sim, 5, inCents(5));
    for (let tries = 0; tries < 6; tries++) await sim.pass(HOUR);
    expect([(await statuses(sim)).includes('failed'), sim.logged('quarantine').length]).toEqual([true, 1]);
  });
});
