import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { build } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadModel } from '../../../../cli/library.js';
import { createApi } from '../../../../shared/api/api.js';
import { ModelCache } from '../../../../shared/app/model-cache.js';
import { exportOnnx } from '../../../../shared/model/onnx/export.js';
import { serialiseWithTables } from '../../../../shared/model/scoring/exported-tables.js';
import { registerByName } from '../../../../shared/runs/registry/drafts.js';
import { prune } from '../../../../shared/runs/registry/prune.js';
import { range } from '../../../../shared/support/collections.js';
import { startServe } from '../../../cli/serve/support.js';
import { fanfold } from '../../../support/command.js';
import { folderWith } from '../../../support/folders.js';
import { largestGap, runOnnx, TOLERANCE } from '../../../support/onnx.js';
import { toCsv } from '../../../support/tables.js';
import { storeIn, trainIn } from '../../../support/training.js';

const dayOf = (at) => new Date(Date.UTC(2024, 0, 1 + at)).toISOString().slice(0, 10);
const SHOPS = [...range(5).map((at) => ({ shop: at + 1, size: 10 * (at + 1) ** 2 })), { shop: 'X9', size: 70 }];
const SALES = range(100).flatMap((day) =>
  SHOPS.map(({ shop }, at) => ({ shop, sold: dayOf(day), amount: (day * day * 7 + at * 13) % 23 })),
);
const sizeOf = (shop) => SHOPS.find((own) => own.shop === shop).size;
const recent = (shop, day, sales = SALES) =>
  sales
    .filter((sale) => sale.shop === shop && sale.sold < dayOf(day) && sale.sold >= dayOf(day - 3))
    .reduce((sum, { amount }) => sum + amount, 0);
/** The label is a sum of what is looked up, so a prediction shows what was found. */
const labelOf = (shop, day, sales) => sizeOf(shop) + 2 * recent(shop, day, sales);
const VISITS = range(90).flatMap((at) =>
  range(5).map((shop) => ({ shop: shop + 1, day: dayOf(at + 5), y: labelOf(shop + 1, at + 5) })),
);
const SPEC = {
  name: 'shops',
  source: { paths: ['visits.csv'] },
  split: { time: 'day', folds: 0 },
  tables: {
    shops: { paths: ['shops.csv'], by: 'shop' },
    sales: { paths: ['sales.csv'], by: 'shop', time: 'sold' },
  },
  derive: { recent: "sum(sales.amount, '3 days')" },
  features: { numeric: ['recent', 'shops.size'] },
  targets: { y: { task: 'regression', models: { m: { type: 'linearRegression', regParam: 0 } } } },
};
const FILES = { 'visits.csv': toCsv(VISITS), 'shops.csv': toCsv(SHOPS), 'sales.csv': toCsv(SALES) };
const NEWER = SHOPS.map(({ shop }) => ({ shop, sold: dayOf(100), amount: 50 }));
const BEYOND = /needs the history in sales up to 2024-04-11, and that ends at 2024-04-09/;
const ROW = { shop: 2, day: dayOf(100) };
const near = (value) => ({ prediction: expect.closeTo(value, 3) });

function apiOf(store) {
  const backend = { store, models: new ModelCache(store), log: () => {} };
  return async (path, body) => {
    const init = body && { method: 'POST', body: JSON.stringify(body) };
    const host = { open: () => backend, logError: () => {} };
    return (await createApi().request(`/api/models/shops/y/${path}`, init, host)).json();
  };
}

let folder, model, api;
beforeAll(async () => {
  await trainIn((folder = folderWith(FILES)), SPEC);
  model = await loadModel('shops/y', { store: join(folder, '.fanfold') });
  api = apiOf(storeIn(folder));
}, 60_000);

describe('a caller who sends only their own row', () => {
  it('gets the same prediction and explanation from the library and over HTTP', async () => {
    expect(model.inputs.map(({ name }) => name).sort()).toEqual(['day', 'shop']);
    expect(model.predict(ROW)).toEqual(near(labelOf(2, 100)));
    const { predictions, explanations } = await api('predict', { rows: [ROW], explain: true });
    expect([predictions[0], explanations[0]]).toEqual([model.predict(ROW), model.explain(ROW)]);
    expect(Object.keys(explanations[0].contributions)).toEqual(['recent', 'shops.size']);
  });

  it('gets an error for each row that is beyond the history or has no time, and the others are scored', async () => {
    const rows = [{ shop: 2, day: dayOf(101) }, ROW, { shop: 2, day: null }, { shop: 2, day: 'soon' }, 7];
    const { predictions, explanations } = await api('predict', { rows, explain: true });
    const failed = (pattern) => ({ prediction: null, error: expect.stringMatching(pattern) });
    expect(predictions).toEqual([
      failed(BEYOND),
      near(labelOf(2, 100)),
      failed(/day is missing/),
      failed(/"soon"/),
      failed(/not an object/),
    ]);
    expect(explanations.map(Boolean)).toEqual([false, true, false, false, false]);
    expect(model.predict([])).toEqual([]);
  });

  it('may write a key in any format, or give one that only the tables have', () => {
    const predictions = model.predict(['002', '2.0', 'X9', ' x9', 'nobody', 99].map((shop) => ({ ...ROW, shop })));
    expect(predictions.slice(0, 4)).toEqual([2, 2, 'X9', 'X9'].map((shop) => near(labelOf(shop, 100))));
    expect(predictions[4]).toEqual({ prediction: predictions[5].prediction });
  });

  it('is offered typical values that can be scored', async () => {
    const { inputs } = await api('inputs');
    const row = Object.fromEntries(inputs.map(({ name, typical }) => [name, typical]));
    expect(await api('predict', { rows: [row] })).toEqual({
      version: 1,
      gaps: [],
      predictions: [near(labelOf(Number(row.shop), 99))],
    });
  });

  it(
    'is told of another clock, keeps every digit of a long key, and may send what a time is derived from',
    { timeout: 60_000 },
    async () => {
      const long = ['9007199254740993', '9007199254740992'];
      const own = folderWith({
        ...FILES,
        'visits.csv': toCsv(VISITS.map(({ day, ...visit }) => ({ ...visit, at: `${day}T09:00:00+02:00` }))),
        'shops.csv': toCsv([...SHOPS, { shop: long[0], size: 1 }, { shop: long[1], size: 5 }]),
      });
      await trainIn(own, { ...SPEC, derive: { day: 'to_date(at)', ...SPEC.derive } });
      const call = apiOf(storeIn(own));
      const { typical: at } = (await call('inputs')).inputs.find(({ name }) => name === 'at');
      const { predictions, warnings } = await call('predict', { rows: long.map((shop) => ({ shop, at })) });
      expect(predictions).toEqual([near(1), near(5)]);
      expect(warnings).toEqual([expect.stringContaining('"at" has no offset from UTC')]);
      writeFileSync(join(own, 'asked.csv'), toCsv(long.map((shop) => ({ shop, at }))));
      const { stdout } = await fanfold(own, ['score', 'shops/y', 'asked.csv']);
      expect(
        stdout
          .trim()
          .split('\n')
          .slice(1)
          .map((line) => ({ prediction: Number(line.split(',')[2]) })),
      ).toEqual(predictions);
    },
  );

  it('can give the library newer rows, as objects or as files', async () => {
    const row = { shop: 2, day: dayOf(101) };
    const path = join(folderWith({ 'new.csv': toCsv(NEWER) }), 'new.csv');
    for (const rows of [NEWER, NEWER.map((sale) => ({ ...sale, sold: new Date(sale.sold) })), path]) {
      const { model: newer, warnings } = await model.withNewerRows('sales', rows);
      expect([newer.predict(row), warnings]).toEqual([near(labelOf(2, 101, [...SALES, ...NEWER])), []]);
    }
    expect(model.predict(row).error).toMatch(BEYOND);
    const { model: grown } = await model.withNewerRows('shops', [{ shop: 2, size: sizeOf(2) + 1 }]);
    expect(grown.predict(ROW)).toEqual(near(labelOf(2, 100) + 1));
    await expect(model.withNewerRows('sale', NEWER)).rejects.toThrow(/"sale".*sales/);
    await expect(model.withNewerRows('sales', NEWER[0])).rejects.toThrow(/a list of objects/);
  });
});

describe('an export', () => {
  it('holds the tables, whether it comes from a store or over --url', { timeout: 60_000 }, async () => {
    const { url } = await startServe(folder);
    await fanfold(folder, ['models', 'export', 'shops/y', '--out', 'near.json']);
    await fanfold(folder, ['models', 'export', 'shops/y', '--out', 'far.json', '--url', url]);
    const text = readFileSync(join(folder, 'near.json'), 'utf8');
    expect(readFileSync(join(folder, 'far.json'), 'utf8')).toBe(text);
    expect((await loadModel(join(folder, 'near.json'))).predict(ROW)).toEqual(model.predict(ROW));
    const rows = ['2', '002', 'X9', 'nobody'].map((shop) => ({ ...ROW, shop }));
    writeFileSync(join(folder, 'asked.csv'), toCsv(rows));
    const { stdout } = await fanfold(folder, ['score', 'near.json', 'asked.csv']);
    const scored = stdout
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => Number(line.split(',')[2]));
    expect(scored).toEqual(model.predict(rows).map(({ prediction }) => prediction));
    await expect(loadModel(text.replace('"X9"', '"X8"'))).rejects.toThrow(/damaged/);
  });

  it("predicts in a runtime that has nothing of Node's", async () => {
    const { outputFiles } = await build({
      entryPoints: ['shared/model/scoring/predict.ts'],
      bundle: true,
      write: false,
      globalName: 'fanfold',
    });
    const text = Buffer.from(serialiseWithTables(model.model, model.tables, 'It')).toString();
    const context = createContext({ atob, TextEncoder, TextDecoder, text });
    const code = `${outputFiles[0].text}; fanfold.loadModel(text).predict(${JSON.stringify(ROW)}).prediction`;
    expect(runInContext(code, context)).toBe(model.predict(ROW).prediction);
  });

  it('is refused when the tables are too large, and a bare model file says what it lacks', async () => {
    const column = { type: 'number', values: new Float64Array(1e6) };
    const buckets = Array(25).fill({ rowCount: 1e6, columns: new Map([['x', column]]) });
    expect(() => serialiseWithTables(model.model, [{ name: 'sales', buckets }], 'It')).toThrow(/the limit is 2/);
    const bare = readdirSync(join(folder, '.fanfold/models')).find((name) => name.endsWith('.json'));
    await expect(loadModel(join(folder, '.fanfold/models', bare))).rejects.toThrow(
      /does not hold its rows.*models export/,
    );
  });

  it('to ONNX takes the looked-up values, and says what they mean', async () => {
    const { bytes, signature } = exportOnnx(model.model, 'It');
    expect(signature.inputs.map(({ name }) => name)).toEqual(['recent', 'shops_size']);
    expect(signature.lookups.map(({ meaning }) => meaning)).toEqual([
      'shops.size where shops.shop = shop',
      'the sum of sales.amount where sales.shop = shop and sales.sold < day and sales.sold >= day - 3 days',
    ]);
    const shops = [1, 2, 3, 'X9'];
    const rows = shops.map((shop) => ({ recent: recent(shop, 100), 'shops.size': sizeOf(shop) }));
    const expected = model.predict(shops.map((shop) => ({ ...ROW, shop }))).map(({ prediction }) => prediction);
    expect(largestGap((await runOnnx(bytes, signature.inputs, rows)).prediction, expected)).toBeLessThan(TOLERANCE);
  });
});

describe("a version's table files", () => {
  const tableFiles = (own) => readdirSync(join(own, '.fanfold/models')).filter((name) => name.endsWith('.table'));

  it(
    'are its own, though another version has the same model; and it is not promoted without them',
    { timeout: 60_000 },
    async () => {
      const own = folderWith(FILES);
      const first = await trainIn(own, SPEC);
      const before = tableFiles(own);
      writeFileSync(join(own, 'sales.csv'), toCsv([...SALES, ...NEWER]));
      const second = await trainIn(own, SPEC);
      expect(second.targets.y.models.m.sha256).toBe(first.targets.y.models.m.sha256);
      const { version } = await registerByName(storeIn(own), { pipeline: 'shops', target: 'y' }, second.runId, 'm');
      const [call, rows] = [apiOf(storeIn(own)), [{ shop: 2, day: dayOf(101) }]];
      expect((await call('predict', { rows, version })).predictions).toEqual([
        near(labelOf(2, 101, [...SALES, ...NEWER])),
      ]);
      expect((await call('predict', { rows, version: 1 })).predictions[0].error).toMatch(BEYOND);

      for (const name of tableFiles(own)) if (!before.includes(name)) rmSync(join(own, '.fanfold/models', name));
      expect((await call('promote', { version })).detail).toMatch(/rows of the table sales.*missing/);
      expect((await call('versions/1/tables/none')).status).toBe(404);
    },
  );

  it('are pruned only when neither a version nor a run that stays names them', { timeout: 60_000 }, async () => {
    const own = folderWith(FILES);
    await trainIn(own, SPEC);
    const kept = tableFiles(own);
    writeFileSync(join(own, '.fanfold/models', `${'0'.repeat(64)}.table`), 'spare');
    await prune(storeIn(own), {});
    expect(tableFiles(own)).toEqual(kept);

    // The run stays, since it is recent, and its files are old, as when an earlier run wrote them.
    rmSync(join(own, '.fanfold/registry'), { recursive: true });
    for (const name of kept) utimesSync(join(own, '.fanfold/models', name), 0, 0);
    await prune(storeIn(own), { olderThanDays: 1 });
    expect(tableFiles(own)).toEqual(kept);
    await prune(storeIn(own), {});
    expect(tableFiles(own)).toEqual([]);
  });
});
