/** A result and a version small enough to read, for tests of how they are shown. */
const cv = { mean: 3, std: 1, folds: [2, 4] };
const SERVED = { file: 'models/served.json', sha256: 'served' };
export const TESTED = { file: 'models/tested.json', sha256: 'tested' };
export const NONE_DROPPED = {
  where: 0,
  quarantined: 0,
  outliers: 0,
  beforeChange: 0,
  copies: 0,
  noTime: 0,
  beforeWindow: 0,
  inGap: 0,
  acrossCut: 0,
};
const promotion = { policy: 'always', decision: 'promoted', reason: 'It is the first.' };

export function resultWith({ model = {}, target = {}, ...changes } = {}) {
  const line = { type: 'linearRegression', params: {}, searched: [], candidates: [], cv, test: { rmse: 5 }, ...SERVED };
  const sales = {
    task: 'regression',
    metric: 'rmse',
    best: 'line',
    version: 1,
    promoted: true,
    champion: 1,
    promotion,
    interval: null,
    baseline: null,
    rows: { train: 70, test: 30, unlabelled: 0 },
    features: [],
    leftOut: [],
    models: { line: { ...line, ...model } },
    ...target,
  };
  return {
    runId: 'run',
    status: 'succeeded',
    pipeline: 'shop',
    rows: { read: 100, rejected: 0, filtered: 0, unsampled: 0, train: 70, test: 30 },
    dropped: NONE_DROPPED,
    targets: { sales },
    work: { activities: 1, reused: 0, seconds: 1, listPrice: { usd: 0 } },
    warnings: [],
    report: 'report.html',
    ...changes,
  };
}

export const versionWith = (changes = {}) => ({
  version: 1,
  createdAt: '2024-05-01T00:00:00.000Z',
  runId: 'run',
  model: 'line',
  type: 'linearRegression',
  params: {},
  ...SERVED,
  metric: 'rmse',
  cv,
  test: { rmse: 5 },
  spec: 'name: shop',
  identity: 'identity',
  data: { takenAt: '2024-05-01T00:00:00.000Z', files: [] },
  label: 'label',
  promotion,
  ...changes,
});

export const monthsScoring = (...scores) =>
  scores.map((score, at) => ({ from: `2024-0${at + 1}-01`, to: `2024-0${at + 1}-28`, rows: 10, score }));

export const suspectOf = (file, changes = {}) => ({
  id: `id-${file.replace(/\W/g, '')}`,
  file,
  name: file,
  digest: `digest of ${file}`,
  rows: 400,
  target: 'y',
  sign: 'labelScale',
  evidence: `The labels of ${file} are 100 times what was predicted.`,
  ...changes,
});

/** A version's score on a month, of which anything over 2 is clearly worse than it promised. */
export const deliveredOn = (month, score, version = 1) => ({
  version,
  batch: `in/${month}.csv`,
  rows: 400,
  metric: 'rmse',
  score,
  promised: 1,
  isClearlyWorse: score > 2,
  at: '2026-03-01T00:00:00.000Z',
  digest: `digest ${month}`,
});
