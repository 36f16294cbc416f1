import { join } from 'node:path';
import { loadModel } from '../../cli/library.js';
import { healthOfStore } from '../../shared/runs/health.js';
import { range, sumOf } from '../../shared/support/collections.js';
import { Random } from '../../shared/support/random.js';
import { folderWith, writeFiles } from './folders.js';
import { gaussian } from './months.js';
import { toCsv } from './tables.js';
import { storeIn, trainIn } from './training.js';

const DEPOTS = { quay: 0, hill: 9, mill: -6, gate: 14 };
const round = (value) => Math.round(100 * value) / 100;

/** A month of parcels. `y` is the minutes that one takes, with noise of 4, or whether it is slow. */
export function parcels(month, { seed = 1, count = 300, pace = 1, task = 'regression' } = {}) {
  const random = new Random(1000 * seed + month);
  return range(count).map((index) => {
    const [miles, stops] = [round(2 + 38 * random.next()), round(1 + 11 * random.next())];
    const depot = Object.keys(DEPOTS)[random.below(4)];
    const minutes = 15 + pace * 1.4 * miles + 2 * stops + DEPOTS[depot] + 4 * gaussian(random);
    const day = new Date(Date.UTC(2025, month - 1, 1 + random.below(28))).toISOString().slice(0, 10);
    const guess = round(minutes + 14 * gaussian(random));
    const y = task === 'regression' ? round(minutes) : minutes > 62 ? 'slow' : 'fast';
    return { id: `${month}-${index}`, day, miles, stops, depot, guess, y };
  });
}

export const changed = (column, change) => (rows) => rows.map((row, at) => ({ ...row, [column]: change(row, at) }));

export const fileOf = (month) => `in/${String(month).padStart(2, '0')}.csv`;

export const parcelSpec = ({ task = 'regression', time, ...changes } = {}) => ({
  name: 'parcels',
  source: { paths: 'in' },
  features: { numeric: ['miles', 'stops', 'guess'], categorical: 'depot' },
  split: { folds: 2, refit: 'all', ...(time && { time: 'day' }) },
  targets: { y: { task, models: { m: { type: task === 'regression' ? 'linearRegression' : 'logisticRegression' } } } },
  ...changes,
});

/** A folder that is retrained as files come and go. */
export class Depot {
  folder = folderWith();
  store = storeIn(this.folder);

  constructor(options = {}) {
    const { seed, ...spec } = options;
    this.options = options;
    this.spec = parcelSpec(spec);
  }

  month = (month, options) => parcels(month, { ...this.options, ...options });

  put(name, rows) {
    writeFiles(this.folder, { [name]: toCsv(rows) });
    return this;
  }

  /** Writes the months from 1 up to `last`. */
  putAll(last, change = (rows) => rows) {
    for (let month = 1; month <= last; month++) this.put(fileOf(month), change(this.month(month), month));
    return this;
  }

  train = (spec = this.spec) => trainIn(this.folder, spec);

  problems = async () => (await healthOfStore(this.store))[0].health.problems;

  /** The champion's RMSE, or its Brier score's root, on fresh rows. */
  async error(rows = this.month(40, { count: 1500 })) {
    const model = await loadModel('parcels/y', { store: join(this.folder, '.fanfold') });
    const miss = ({ prediction, probabilities }, { y }) => (probabilities ? 1 - probabilities[y] : prediction - y);
    const misses = model.predict(rows).map((predicted, at) => miss(predicted, rows[at]));
    return Math.sqrt(sumOf(misses, (one) => one ** 2) / rows.length);
  }
}
