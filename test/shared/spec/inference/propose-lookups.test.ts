import { describe, expect, it } from 'vitest';
import { chooseSpans, proposeLookups } from '../../../../shared/spec/inference/propose-lookups.js';

const SPANS = ['1 minute', '1 hour', '1 day', '1 week', '1 month', '1 year'];
const times = (make) => Array.from({ length: 60 }, (_, at) => make(at));
const numbers = (make) => ({ type: 'number', values: Float64Array.from(times(make)) });
const texts = (dictionary) => ({
  type: 'string',
  dictionary,
  codes: Int32Array.from(times((at) => at % dictionary.length)),
});

function propose(columns, { time, derive = [], label = 'y' } = {}) {
  const fields = Object.entries(columns).map(([name, { type }]) => ({ name, type }));
  const table = { name: 't', by: [['k', 'k']], time, fields, lookups: [] };
  const rows = { rowCount: 60, columns: new Map(Object.entries(columns)) };
  const spec = { derive, targets: [{ name: 'late', label }], split: { time: 'at' } };
  const candidates = proposeLookups(spec, { table, rows, rowCount: 60, spans: ['1 day'] });
  return Object.fromEntries(candidates.map(({ name, expression }) => [name, expression]));
}

describe('spans', () => {
  it('skips those that are nearly always empty, and those that hold all of the history', () => {
    expect(chooseSpans(SPANS, [0, 0.01, 0.3, 2, 8, 20], 20)).toEqual(['1 day', '1 week', '1 month']);
  });

  it('skips one that holds the same events as a shorter one', () => {
    expect(chooseSpans(SPANS, [0, 0, 1, 1, 4, 50], 200)).toEqual(['1 day', '1 month', '1 year']);
  });

  it('still has some where most keys have no events', () => {
    expect(chooseSpans(SPANS, [0, 0, 0.0001, 0.001, 0.006, 0.02], 0.05)).toEqual(['1 month', '1 year']);
  });
});

describe('candidates', () => {
  it('are the columns of a table with no time, less its key and its ids', () => {
    const unique = texts(times((at) => `n${at}`));
    const columns = {
      k: unique,
      serial: unique,
      row_id: numbers((at) => 9 * at),
      size: numbers((at) => at / 7),
      kind: texts(['a', 'b']),
    };
    expect(propose(columns)).toEqual({ t_kind: 't.kind', t_size: 't.size' });
  });

  it("include the label's own condition, through the derivations behind it", () => {
    const columns = { seen: { ...numbers((at) => at), type: 'timestamp' }, delay: numbers((at) => at / 7) };
    const derive = [{ name: 'minutes', expression: 'delay / 60' }];
    expect(propose(columns, { time: 'seen', derive, label: 'minutes > 15' })).toMatchObject({
      t_mean_late_1_day: "avg((t.delay / 60) > 15, '1 day')",
    });
  });

  it('keep a category with a quote in it as text', () => {
    const columns = { seen: { ...numbers((at) => at), type: 'timestamp' }, shop: texts(["Jo's", 'other']) };
    expect(propose(columns, { time: 'seen' }).t_count_shop_Jo_s).toBe("count(t) FILTER (WHERE t.shop = 'Jo\\'s')");
  });
});
