import { murmur3 } from '../features/murmur3.js';
import { InputError } from '../support/errors.js';
import type { Model } from './model.js';

const FORMAT = 'fanfold-model';
const FORMAT_VERSION = 1;

/** Of the model's compact JSON, so that indenting the file or changing its line ends is no damage. */
function checksumOf(json: string): string {
  const bytes = new TextEncoder().encode(json);
  return (murmur3(bytes, 0, bytes.length, 0) >>> 0).toString(16).padStart(8, '0');
}

export function serialiseModel(model: Model): Uint8Array {
  const json = JSON.stringify(model);
  const head = `"format":"${FORMAT}","formatVersion":${FORMAT_VERSION},"checksum":"${checksumOf(json)}"`;
  return new TextEncoder().encode(`{${head},"model":${json}}\n`);
}

/** Takes a model file's bytes, its text or its parsed JSON. `name` is for messages. Bytes that a hash has vouched for skip the checksum. */
export function parseModel(contents: unknown, name: string, { isVerified = false } = {}): Model {
  const text =
    contents instanceof Uint8Array || contents instanceof ArrayBuffer ? new TextDecoder().decode(contents) : contents;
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
  const { format, formatVersion, checksum, model } = Object(file) as Record<string, unknown>;
  if (format !== FORMAT)
    throw new InputError(`${name} is not a Fanfold model file. Give a file that \`fanfold train\` wrote.`);
  if (typeof formatVersion !== 'number') throw damaged();
  if (formatVersion > FORMAT_VERSION) {
    throw new InputError(
      `${name} has model format ${formatVersion}, which is newer than this Fanfold reads (${FORMAT_VERSION}). Upgrade Fanfold.`,
    );
  }
  if (model === undefined || (!isVerified && checksum !== checksumOf(JSON.stringify(model)))) throw damaged();
  return model as Model;
}
