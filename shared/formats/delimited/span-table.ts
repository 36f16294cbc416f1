import { scramble } from '../../support/random.js';

const FIELDS = 4;
const [HASH, START, LENGTH, ENTRY] = [0, 1, 2, 3];

/** Numbers the different byte sequences among spans of one buffer, in order of first sight. */
export class SpanTable {
  private size = 0;
  /** Open addressing, at most half full. ENTRY is one more than the sequence's number, and 0 in a free slot. */
  private slots = new Int32Array(4 * FIELDS);

  constructor(private readonly view: DataView) {}

  numberOf(start: number, end: number): number {
    const { slots } = this;
    const hash = this.hash(start, end);
    const mask = slots.length - 1;
    let slot = (hash << 2) & mask;
    for (; slots[slot + ENTRY] !== 0; slot = (slot + FIELDS) & mask) {
      const alike = slots[slot + HASH] === hash && slots[slot + LENGTH] === end - start;
      if (alike && this.equal(slots[slot + START], start, end - start)) return slots[slot + ENTRY] - 1;
    }
    slots[slot + HASH] = hash;
    slots[slot + START] = start;
    slots[slot + LENGTH] = end - start;
    slots[slot + ENTRY] = ++this.size;
    if (this.size * 2 * FIELDS > slots.length) this.grow();
    return this.size - 1;
  }

  private hash(start: number, end: number): number {
    const { view } = this;
    let hash = end - start;
    let at = start;
    for (; at + 4 <= end; at += 4) {
      hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (; at < end; at++) hash = Math.imul(hash ^ view.getUint8(at), 0x01000193);
    return scramble(hash);
  }

  private equal(a: number, b: number, length: number): boolean {
    const { view } = this;
    let at = 0;
    for (; at + 4 <= length; at += 4) if (view.getInt32(a + at, true) !== view.getInt32(b + at, true)) return false;
    for (; at < length; at++) if (view.getUint8(a + at) !== view.getUint8(b + at)) return false;
    return true;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 2));
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += FIELDS) {
      if (old[from + ENTRY] === 0) continue;
      let slot = (old[from + HASH] << 2) & mask;
      while (slots[slot + ENTRY] !== 0) slot = (slot + FIELDS) & mask;
      for (let field = 0; field < FIELDS; field++) slots[slot + field] = old[from + field];
    }
  }
}
