import { setImmediate as nextTurn } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { readRecord } from '../../../shared/runs/record.js';
import { Registry } from '../../../shared/runs/registry/registry.js';
import { range } from '../../../shared/support/collections.js';
import { Random } from '../../../shared/support/random.js';
import { folderWith } from '../../support/folders.js';
import { MemoryStore } from '../../support/memory-store.js';
import { syntheticRows, tinySpec, toCsv } from '../../support/tables.js';
import { embedded, hashesOf, readModel, trainIn } from '../../support/training.js';

const SCHEDULES = 200;
const rows = syntheticRows(60).map(({ x, colour, y }) => ({ x, colour, y }));
const folder = folderWith({ 'data.csv': toCsv([...rows, ...rows.slice(0, 20)]) });
const spec = tinySpec('faults', {
  source: { paths: 'data.csv', partitionBytes: 500 },
  features: { numeric: 'x', categorical: 'colour' },
  targets: {
    y: {
      task: 'regression',
      models: { linear: { type: 'linearRegression', regParam: [0, 1] }, forest: { type: 'randomForest', numTrees: 2 } },
    },
  },
});

const systemError = (code) => Object.assign(new Error(code), { code });

/** One seeded series of misfortunes. Each kind is on or off for the whole schedule, so that they also come alone. */
function misfortunes(seed, sound, met) {
  const random = new Random(seed);
  const rates = { before: 0.01, after: 0.01, full: 0.001, damage: 0.02, death: 0.05, repeat: 0.15, kill: 0.01 };
  for (const kind of Object.keys(rates)) if (random.next() < 0.45) rates[kind] = 0;
  // Luck runs out in the end, as it must for any run to finish.
  let left = 12;
  const strikes = (kind) => random.next() < rates[kind] && left-- > 0 && (met[kind] = (met[kind] ?? 0) + 1);
  const dawdle = async () => {
    for (let turns = random.below(4); turns > 0; turns--) await nextTurn();
  };
  const stragglers = [];

  function command() {
    let isKilled = false;
    const call = async (method, ...args) => {
      await dawdle();
      if (isKilled) throw systemError('EACCES');
      if (strikes('before')) throw systemError('ECONNRESET');
      if (method === 'write' && strikes('full')) throw systemError('ENOSPC');
      if (method === 'read' && args[0].startsWith('work/') && sound.files.has(args[0]) && strikes('damage')) {
        const { bytes } = sound.files.get(args[0]);
        bytes[random.below(bytes.length)] ^= 0x10;
      }
      const answer = await sound[method](...args);
      if (strikes('after')) throw systemError('ETIMEDOUT');
      return answer;
    };
    const store = Object.fromEntries(
      ['read', 'stat', 'write', 'create', 'replace', 'list', 'folders', 'delete'].map((method) => [
        method,
        (...args) => call(method, ...args),
      ]),
    );
    const disturb = (perform) => async (name, input) => {
      await dawdle();
      isKilled ||= Boolean(strikes('kill'));
      if (strikes('repeat'))
        stragglers.push(
          dawdle()
            .then(dawdle)
            .then(() => perform(name, input)),
        );
      const outcome = perform(name, input);
      if (!strikes('death')) return outcome;
      stragglers.push(outcome);
      throw new Error('The worker died.');
    };
    return trainIn(folder, spec, { store, runner: (perform, run) => embedded(disturb(perform), run) });
  }
  return { command, stragglers, mayRepeatFits: rates.damage + rates.repeat + rates.death > 0 };
}

describe('when activities and store calls fail, repeat and change order', () => {
  const met = {};
  let undisturbed;
  beforeAll(async () => void (undisturbed = await trainIn(folder, spec, { store: new MemoryStore() })));

  it.each(range(SCHEDULES / 20))(`schedules of series %i all end with the undisturbed run's models`, async (series) => {
    for (const seed of range(20).map((index) => 20 * series + index)) {
      const store = new MemoryStore();
      const fitsWritten = [];
      const { write } = store;
      store.write = (key, body) => (
        /results\/fitShard/.test(key) && fitsWritten.push(key),
        write.call(store, key, body)
      );
      const { command, stragglers, mayRepeatFits } = misfortunes(seed, store, met);
      let result;
      for (let tries = 0; !result && tries <= 12; tries++) result = await command().catch(() => undefined);
      await Promise.all(stragglers);

      expect(result?.targets, `schedule ${seed}`).toEqual(undisturbed.targets);
      expect((await readRecord(store, result.runId)).status, `schedule ${seed}`).toBe('succeeded');
      const { versions, champion } = await Registry.find(store, { pipeline: 'faults', target: 'y' });
      expect([versions.length, (await readModel(store, champion)).target], `schedule ${seed}`).toEqual([1, 'y']);
      if (!mayRepeatFits) expect(new Set(fitsWritten).size, `schedule ${seed}`).toBe(fitsWritten.length);
    }
  });

  it('and those schedules met every kind of misfortune', () => {
    expect(Object.keys(met).sort()).toEqual(['after', 'before', 'damage', 'death', 'full', 'kill', 'repeat']);
  });

  it.each([
    ['flipped', (bytes) => bytes.map((byte, at) => (at === bytes.length >> 1 ? byte ^ 0x10 : byte))],
    ['cut short', (bytes) => bytes.subarray(0, bytes.length >> 1)],
  ])('a store whose every intermediate file and model is %s is rebuilt', async (_, spoil) => {
    const store = new MemoryStore();
    await trainIn(folder, spec, { store });
    for (const [key, { bytes }] of store.files) {
      if (/^(work\/\d+\/data|models)\/|report\.html$/.test(key)) store.put(key, spoil(bytes));
      if (key.endsWith('run.json')) store.put(key, bytes.subarray(0, 9));
    }
    const result = await trainIn(folder, spec, { store });
    expect(hashesOf(result)).toEqual(hashesOf(undisturbed));
    expect((await readModel(store, result.targets.y.models.forest)).type).toBe('randomForest');
  });
});
