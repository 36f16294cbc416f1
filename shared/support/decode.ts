/** UTF-32's come first, since one of them starts like UTF-16's. */
const BYTE_ORDER_MARKS = Object.entries({
  'UTF-32LE': [0xff, 0xfe, 0, 0],
  'UTF-32BE': [0, 0, 0xfe, 0xff],
  'UTF-16LE': [0xff, 0xfe],
  'UTF-16BE': [0xfe, 0xff],
  'UTF-8': [0xef, 0xbb, 0xbf],
});

/** The one rule for all text: its byte-order mark, else the setting, else UTF-8. Nothing is guessed. */
export function encodingOf(start: Uint8Array, setting = 'UTF-8'): string {
  return BYTE_ORDER_MARKS.find(([, mark]) => mark.every((byte, at) => start[at] === byte))?.[0] ?? setting;
}

/** A spec's or a model's text, or undefined if some bytes are not valid. Tables are decoded as they stream. */
export function decodeText(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** The same memory as a Buffer, whose searching and decoding are native. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Undefined for what is not JSON. */
export function parseJson(text: string | Uint8Array): unknown {
  try {
    return JSON.parse(typeof text === 'string' ? text : new TextDecoder().decode(text));
  } catch {
    return undefined;
  }
}
