import { setImmediate as nextTurn } from 'node:timers/promises';
import { requireRows, type RowPredictor } from '../../model/scoring/row-predictor.js';
import { InputError, TooLargeError } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import { formatCount } from '../../support/words.js';
import { json, type Route } from '../http.js';
import { bodyWith, MODEL_PATH, modelNameIn, versionNumber } from './model-requests.js';

/** A deep forest takes a thousand times as long as a linear model. */
const MOST_SECONDS_EXPLAINING = 5;
/** Other requests are served between steps of about this long. */
const STEP_SECONDS = 0.002;
const MOST_STEP_ROWS = 200;

function checkExplainable({ secondsToExplain }: RowPredictor, rowCount: number): void {
  const most = Math.max(1, Math.floor(MOST_SECONDS_EXPLAINING / secondsToExplain));
  if (rowCount <= most) return;
  throw new TooLargeError(
    `The request has ${formatCount(rowCount)} rows to explain, and the limit for a model of this size is ` +
      `${formatCount(most)}. Send fewer at a time, or use \`fanfold score --explain\`.`,
  );
}

/** The host files a function's own keys under its name. So this name stays, and this function does nothing else. */
export const predictRoute: Route = {
  name: 'predict',
  method: 'POST',
  path: `${MODEL_PATH}/predict`,
  async handle(app, request) {
    const body = await bodyWith(request, ['rows', 'version', 'explain']);
    const rows = requireRows(body.rows);
    const { explain = false } = body;
    if (typeof explain !== 'boolean') throw new InputError('"explain" must be true or false, without quotes.');
    if (rows.length > LIMITS.rowsPerRequest) {
      throw new TooLargeError(
        `The request has ${formatCount(rows.length)} rows, and the limit is ${formatCount(LIMITS.rowsPerRequest)}. ` +
          'Send fewer at a time, or put a file in the to-score container.',
      );
    }
    const { version, predictor } = await app.models.predictor(
      modelNameIn(request),
      body.version === undefined ? undefined : versionNumber(body.version),
      app.log,
    );
    if (explain) checkExplainable(predictor, rows.length);
    const stepRows = explain
      ? Math.min(MOST_STEP_ROWS, Math.ceil(STEP_SECONDS / predictor.secondsToExplain))
      : rows.length;
    for (const steps = predictor.scoreInSteps(rows, explain, stepRows); ; await nextTurn()) {
      const { done, value } = steps.next();
      if (done) return json({ version, ...value });
    }
  },
};
