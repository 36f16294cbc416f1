import { decodeText } from '../support/decode.js';
import { InputError } from '../support/errors.js';
import type { SpecText } from './spec.js';

export function decodeSpec(name: string, bytes: Uint8Array): SpecText {
  const text = decodeText(bytes);
  if (text !== undefined) return { name, text };
  const line = new TextDecoder().decode(bytes).split('\ufffd')[0].split('\n').length;
  throw new InputError(`${name}, line ${line}: some bytes are not valid UTF-8. Save the spec as UTF-8.`);
}
