import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { decideOnBatch, readQuarantine } from '../../../../shared/runs/quarantine.js';
import { Registry } from '../../../../shared/runs/registry/registry.js';
import { loadTables } from '../../../../shared/runs/registry/table-files.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';
import { storeIn, trainIn, trainOn } from '../../../support/training.js';
import { monthOfTakings, monthOfVisits, shopFiles, shopSpec } from '../../../support/visits.js';

const MONTHS = [1, 2, 3, 4, 5, 6];
const withFault = (month, change) => ({
  ...shopFiles(MONTHS),
  [`visits/${month}.csv`]: toCsv(monthOfVisits(month).map((row) => ({ ...row, ...change(row) }))),
});
const inHundredths = ({ visits }) => ({ visits: 100 * visits });
const championIn = async (folder) =>
  (await Registry.open(storeIn(folder), { pipeline: 'shops', target: 'takings' })).champion;

describe("a table's files", () => {
  it.each([
    ['inputScale', 4, inHundredths],
    ['inputScale', 1, inHundredths],
    ['emptyInput', 4, () => ({ visits: '' })],
    ['unmatchedKeys', 4, ({ shop }) => ({ shop: `shop-${shop}` })],
    ['distantTimes', 4, ({ day }) => ({ day: day.replace('2024', '2042') })],
    ['distantTimes', 4, ({ day }) => ({ day: new Date(Date.parse(day) / 1000).toISOString().slice(0, 10) })],
  ])('are quarantined for %s in month %i, with the rows that need them', async (sign, month, change) => {
    const { admission, dropped, related } = await trainOn(withFault(month, change), shopSpec());
    expect(admission.quarantined).toMatchObject([
      { sign, table: 'door', file: expect.stringContaining(`visits/${month}.csv`) },
    ]);
    expect(related.door.rows.kept).toBe(4 * (182 - (month === 1 ? 31 : 30)));
    // From 2 April to 1 May, yesterday's visits are not known.
    expect(dropped.beyondHistory).toBe(month === 1 ? 0 : 4 * 30);
  });

  it('are listed in the lineage, and used once released', async () => {
    const folder = folderWith(withFault(6, inHundredths));
    await trainIn(folder, shopSpec());
    const { tableFiles } = (await championIn(folder)).data;
    expect(tableFiles.map(({ table, role }) => `${table} ${role}`)).toEqual([
      ...Array(5).fill('door train'),
      'door quarantined',
    ]);
    expect(new Set(tableFiles.map(({ digest }) => digest)).size).toBe(6);

    await decideOnBatch(storeIn(folder), 'shops', 'visits/6.csv', { action: 'release' });
    const { admission, related } = await trainIn(folder, shopSpec());
    expect(admission.released).toContainEqual(expect.objectContaining({ table: 'door' }));
    expect(related.door.rows.kept).toBe(4 * 182);
  });

  it('leave quarantine when they are fixed', async () => {
    const folder = folderWith(withFault(4, inHundredths));
    await trainIn(folder, shopSpec());
    writeFileSync(join(folder, 'visits/4.csv'), toCsv(monthOfVisits(4)));
    await trainIn(folder, shopSpec());
    expect((await readQuarantine(storeIn(folder), 'shops')).quarantined).toEqual([]);
  });

  it('are all used with admission off', async () => {
    const { related } = await trainOn(withFault(4, inHundredths), shopSpec({ admission: false }));
    expect(related.door.rows.kept).toBe(4 * 182);
  });
});

describe('training rows in quarantine', () => {
  const spec = shopSpec({
    tables: { past: { paths: ['takings'], by: 'shop', time: 'day' } },
    derive: { recent: 'past.takings' },
  });
  const monthsWith = (change) =>
    MONTHS.map((month) =>
      monthOfTakings(month).map((row) => (month === 5 ? { ...row, takings: change(row.takings) } : row)),
    );
  const byMonth = (months) => Object.fromEntries(months.map((rows, at) => [`takings/${at + 1}.csv`, toCsv(rows)]));

  it.each([
    ['a file that the table suspects', byMonth(monthsWith((takings) => 100 * takings))],
    ['a file that only its labels give away', byMonth(monthsWith(() => 777))],
    ['a month of one file', { 'takings/all.csv': toCsv(monthsWith((takings) => 100 * takings).flat()) }],
  ])('are no part of their own history: %s', async (_, files) => {
    const folder = folderWith(files);
    const { admission, rows } = await trainIn(folder, spec);
    expect(admission.quarantined).toMatchObject([{ rows: 4 * 31 }]);
    expect(rows.read).toBe(rows.filtered + rows.train + rows.test);
    const [{ buckets }] = await loadTables(storeIn(folder), (await championIn(folder)).related);
    expect(buckets[0].rowCount).toBe(4 * (182 - 31));
    expect(Math.max(...buckets[0].columns.get('takings').values)).toBeLessThan(500);
  });
});
