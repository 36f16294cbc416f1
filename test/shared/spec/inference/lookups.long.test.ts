import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { Random } from '../../../../shared/support/random.js';
import { fanfold, fanfoldJson } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { toCsv } from '../../../support/tables.js';
import { hashesOf, trainIn } from '../../../support/training.js';

const timeAt = (hours) =>
  new Date(Date.UTC(2024, 0, 1) + Math.round(hours * 60) * 60_000).toISOString().slice(0, 16).replace('T', ' ');
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const models = { boosting: { type: 'histogramBoosting', maxIter: 40 } };
const initIn = (folder) => fanfoldJson(folder, ['init', 'spec.yaml']);
const namesIn = ({ features }) => Object.values(features).flat();

/** A parcel is late by its depot's backlog, which drifts over days, and by its product's weight. Pollen has no part in it. */
function parcelFiles() {
  const random = new Random(1);
  const products = times(300, (at) => ({
    product: `p${at}`,
    sku_id: 5000 + at * 7,
    barcode: `b${at}x`,
    'Weight (kg)': +(10 * random.next()).toFixed(2),
  }));
  const backlogs = times(8, () => 0);
  const parcels = times(6000, (at) => {
    const depot = Math.floor(8 * random.next());
    const product = products[Math.floor(300 * random.next())];
    backlogs[depot] = 0.97 * backlogs[depot] + 2 * (random.next() - 0.5);
    const hours = Math.round(
      Math.max(1, 6 + backlogs[depot] + 0.4 * product['Weight (kg)'] + 3 * (random.next() - 0.5)),
    );
    return {
      booked_at: timeAt(at / 2),
      depot: `d${depot}`,
      product: product.product,
      hours,
      sent_at: timeAt(at / 2 + hours),
    };
  });
  const pollen = times(8 * 1100, (at) => ({
    depot: `d${at % 8}`,
    read_at: timeAt(3 * (at >> 3)),
    grains: Math.round(100 * random.next()),
  }));
  return { 'parcels.csv': toCsv(parcels), 'products.csv': toCsv(products), 'pollen.csv': toCsv(pollen) };
}

const PARCELS = {
  name: 'parcels',
  source: { paths: 'parcels.csv' },
  split: { time: 'booked_at', folds: 0, refit: 'train' },
  tables: {
    item: { paths: 'products.csv', by: 'product' },
    queue: { paths: 'parcels.csv', by: 'depot', time: 'sent_at' },
    pollen: { paths: 'pollen.csv', by: 'depot', time: 'read_at' },
  },
  targets: { late: { task: 'classification', label: 'hours > 8', models } },
};

describe('features inferred from tables', () => {
  const files = parcelFiles();
  let folder, text, written, result;
  beforeAll(async () => {
    folder = folderWith({ ...files, 'spec.yaml': `# Late parcels\n${stringify(PARCELS)}` });
    expect(await fanfold(folder, ['init', 'spec.yaml', '--out', 'specs/full.yaml'])).toMatchObject({ code: 0 });
    text = readFileSync(join(folder, 'specs/full.yaml'), 'utf8');
    written = parse(text);
    result = await trainIn(folder, PARCELS);
  });

  it('keeps the columns and the history that help, and nothing of a table that does not', () => {
    expect(written.derive.item_Weight_kg).toBe('`item.Weight (kg)`');
    const names = namesIn(written.targets.late);
    expect(names.filter((name) => /^queue_mean_(hours|late)_\d+_\w+$/.test(name))).not.toEqual([]);
    expect(names.filter((name) => /^pollen|sku_id|barcode/.test(name))).toEqual([]);
    expect(result.warnings).toEqual([]);
  });

  it('leaves out the time at which the outcome is known', () => {
    expect(namesIn(written.targets.late).filter((name) => /^(sent_at|hours)/.test(name))).toEqual([]);
    expect(text).toContain('"sent_at" is the time of queue, and comes after split.time');
  });

  it('leaves that time out when no table names it, as its distance gives the label', async () => {
    const spec = { ...PARCELS, tables: { item: PARCELS.tables.item } };
    const { targets } = await initIn(folderWith({ ...files, 'spec.yaml': stringify(spec) }));
    expect(namesIn(targets.late).filter((name) => name.startsWith('sent_at'))).toEqual([]);
  });

  it('writes a spec that keeps its comments and gives the same model from another folder', async () => {
    expect(text).toContain('# Late parcels');
    expect(hashesOf(await trainIn(join(folder, 'specs'), text))).toEqual(hashesOf(result));
  });

  it('gives the same model whatever the partitions', async () => {
    const small = (source) => ({ ...source, partitionBytes: 32_768 });
    const tables = Object.fromEntries(Object.entries(PARCELS.tables).map(([name, table]) => [name, small(table)]));
    const other = await trainIn(folderWith(files), { ...PARCELS, source: small(PARCELS.source), tables });
    expect(hashesOf(other)).toEqual(hashesOf(result));
  });

  it('does not double a lookup that the spec has', async () => {
    const derive = { weight: '`item.Weight (kg)`', backlog: "AVG(queue.hours,  '24 hours')" };
    const spec = await initIn(folderWith({ ...files, 'spec.yaml': stringify({ ...PARCELS, derive }) }));
    const names = namesIn(spec.targets.late);
    expect(names).toEqual(expect.arrayContaining(['weight', 'backlog']));
    expect(names.filter((name) => /Weight|\(|^queue_mean_hours_1_day$/.test(name))).toEqual([]);
  });

  it('says so when a spec has nothing to infer', async () => {
    const { code, stderr } = await fanfold(folder, ['init', 'specs/full.yaml']);
    expect([code, stderr]).toEqual([2, expect.stringContaining('lists its features')]);
  });
});

describe('leakage with tables', () => {
  it('takes a past label for no leak, however well it predicts, where the times are numbers', async () => {
    const rows = times(3000, (at) => ({
      meter: `m${at % 100}`,
      step: Math.floor(at / 100),
      reading: (((at % 100) * 37) % 101) * 1000 + Math.floor(at / 100),
    }));
    const spec = {
      name: 'meters',
      source: { paths: 'rows.csv' },
      where: 'step > 0',
      split: { time: 'step', folds: 0, refit: 'train' },
      tables: { past: { paths: 'rows.csv', by: 'meter', time: 'step' } },
      targets: { reading: { task: 'regression', models } },
    };
    const folder = folderWith({ 'rows.csv': toCsv(rows), 'spec.yaml': stringify(spec) });
    expect(namesIn((await initIn(folder)).targets.reading)).toContain('past_latest_reading');
    expect((await trainIn(folder, spec)).warnings.join()).not.toMatch(/past_.*leak/);
  });

  it('leaves out what a table with no time has learnt since: a copy of the label, and a later date', async () => {
    const random = new Random(2);
    const people = times(1500, (at) => {
      const age = Math.round(20 + 50 * random.next());
      const left = random.next() < (age - 15) / 60;
      return {
        person: `u${at}`,
        age,
        state: left ? 'gone' : 'here',
        last_seen: timeAt(24 * (at / 10 + (left ? 50 : 90) * random.next())),
      };
    });
    const rows = people.map(({ person, state }, at) => ({
      person,
      asked_at: timeAt(2.4 * at),
      left: state === 'gone',
    }));
    const spec = {
      name: 'people',
      source: { paths: 'rows.csv' },
      split: { time: 'asked_at' },
      tables: { who: { paths: 'people.csv', by: 'person' } },
      targets: { left: { task: 'classification' } },
    };
    const folder = folderWith({ 'rows.csv': toCsv(rows), 'people.csv': toCsv(people), 'spec.yaml': stringify(spec) });
    expect(namesIn((await initIn(folder)).targets.left).filter((name) => name.startsWith('who'))).toEqual(['who_age']);
  });

  it('warns of the key that recurs, and not of what is looked up by it', async () => {
    const random = new Random(3);
    const shops = times(150, (at) => ({
      shop: `s${at}`,
      area: 1000 + Math.floor(8000 * random.next()),
      rent: random.next(),
      level: random.next(),
    }));
    const rows = times(1500, (at) => ({
      shop: shops[at % 150].shop,
      x: random.next(),
      y: shops[at % 150].level + 0.05 * random.next(),
    }));
    const spec = {
      name: 'shops',
      source: { paths: 'rows.csv' },
      split: { folds: 0 },
      tables: { site: { paths: 'shops.csv', by: 'shop' } },
      features: { numeric: ['x', 'site.area', 'site.rent'] },
      targets: { y: { task: 'regression', models } },
    };
    const folder = folderWith({ 'rows.csv': toCsv(rows), 'shops.csv': toCsv(shops) });
    expect((await trainIn(folder, spec)).warnings).toEqual([
      expect.stringContaining('rows with the same "shop" are on both sides'),
    ]);
    expect((await trainIn(folder, { ...spec, split: { folds: 0, by: 'shop' } })).warnings.join()).not.toContain(
      'both sides',
    );
  });
});
