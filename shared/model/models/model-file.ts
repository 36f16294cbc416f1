import { decodeText } from '../../support/decode.js';
import { InputError } from '../../support/errors.js';
import { compareText } from '../../support/words.js';
import { murmur3 } from '../features/text.js';
import type { Model } from './model.js';

const FORMAT = 'fanfold-model';
const FORMAT_VERSION = 3;

const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;

function withSortedKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.some(isNested) ? value.map(withSortedKeys) : value;
  if (!isNested(value)) return value;
  const entries = Object.entries(value).sort(([a], [b]) => compareText(a, b));
  return Object.fromEntries(entries.map(([key, item]) => [key, withSortedKeys(item)]));
}

/** Of the model's values, so that indenting the file, or a database that reorders its keys, does no damage. */
function checksumOf(model: unknown): string {
  const bytes = new TextEncoder().encode(JSON.stringify(withSortedKeys(model)));
  return (murmur3(bytes, 0, bytes.length, 0) >>> 0).toString(16).padStart(8, '0');
}

/** `tables` are an export's, and the checksum covers them too. */
export function serialiseModel(model: Model, tables?: unknown): Uint8Array {
  const file = {
    format: FORMAT,
    formatVersion: FORMAT_VERSION,
    checksum: checksumOf(tables ? [model, tables] : model),
    model,
    tables,
  };
  return new TextEncoder().encode(`${JSON.stringify(file)}\n`);
}

/** Format 1 has the share of missing values only in a feature's profile, where it comes from a sample of the rows. */
function withMissingShares({ predictor, profiles }: Model): Model['predictor'] {
  if (predictor.kind !== 'linear') return predictor;
  const features = predictor.features.map((feature, at) =>
    'missingCoefficients' in feature ? { missingShare: profiles[at].shares.at(-1), ...feature } : feature,
  );
  return { ...predictor, features };
}

/** The one migration of model files. An older model's features keep the values that it learned from. */
function upgradeModel(model: Model, formatVersion: number): Model {
  if (formatVersion >= 3) return model;
  return {
    ...model,
    // It was trained on Parquet's stored values, with no regard to units, zones or a struct's fields.
    source: { ...model.source, rawParquet: true },
    conventions: {},
    derive: model.derive.map((derivation) => ({ ...derivation, isFormat2: true })),
    predictor: formatVersion === 1 ? withMissingShares(model) : model.predictor,
  };
}

/** Takes a model file's bytes, its text or its parsed JSON. `name` is for messages. Bytes that a hash has vouched for skip the checksum. */
export const parseModel = (contents: unknown, name: string, options?: { isVerified?: boolean }): Model =>
  parseModelFile(contents, name, options).model;

export function parseModelFile(
  contents: unknown,
  name: string,
  { isVerified = false } = {},
): { model: Model; tables?: unknown } {
  const bytes = contents instanceof ArrayBuffer ? new Uint8Array(contents) : contents;
  const text = bytes instanceof Uint8Array ? (decodeText(bytes) ?? new TextDecoder().decode(bytes)) : bytes;
  const damaged = () =>
    new InputError(`${name} is damaged: it was cut short or changed. Copy or export the model again.`);
  let file: unknown = text;
  if (typeof text === 'string') {
    try {
      file = JSON.parse(text);
    } catch {
      if (text.slice(0, 100).includes(FORMAT)) throw damaged();
    }
  }
  const { format, formatVersion, checksum, model, tables } = Object(file) as Record<string, unknown>;
  if (format !== FORMAT)
    throw new InputError(`${name} is not a Fanfold model file. Give a file that \`fanfold train\` wrote.`);
  if (typeof formatVersion !== 'number') throw damaged();
  if (formatVersion > FORMAT_VERSION) {
    throw new InputError(
      `${name} has model format ${formatVersion}, which is newer than this Fanfold reads (${FORMAT_VERSION}). Upgrade Fanfold.`,
    );
  }
  if (model === undefined || (!isVerified && checksum !== checksumOf(tables ? [model, tables] : model)))
    throw damaged();
  return { model: upgradeModel(model as Model, formatVersion), tables };
}
