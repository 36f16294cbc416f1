import { parseJson } from '../support/decode.js';
import { InputError } from '../support/errors.js';
import { upgrade } from './migrations.js';
import type { Store } from './store.js';

/** A kind of JSON document that outlives releases. Each copy states its kind and its format's version. */
export class DocumentFormat<Body extends object> {
  constructor(
    private readonly format: string,
    private readonly formatVersion: number,
    /** A damaged copy counts as absent, for a document that the same command will write again. */
    private readonly options = { isRebuildable: false },
  ) {}

  async read(store: Store, key: string): Promise<Body | undefined> {
    const contents = await store.read(key);
    return contents && this.decode(key, contents.bytes);
  }

  write(store: Store, key: string, body: Body): Promise<void> {
    return store.write(key, this.encode(body));
  }

  create(store: Store, key: string, body: Body): Promise<boolean> {
    return store.create(key, this.encode(body));
  }

  /**
   * Applies a change to the latest copy, again if someone else got there first. A change that returns undefined
   * leaves the document alone.
   */
  async update(
    store: Store,
    key: string,
    change: (current: Body | undefined) => Body | undefined,
  ): Promise<{ body: Body | undefined; changed: boolean }> {
    for (;;) {
      const contents = await store.read(key);
      const current = contents && this.decode(key, contents.bytes);
      const next = change(current);
      if (!next) return { body: current, changed: false };
      const bytes = this.encode(next);
      const saved = await (contents ? store.replace(key, bytes, contents.version) : store.create(key, bytes));
      if (saved) return { body: next, changed: true };
    }
  }

  private encode(body: Body): Uint8Array {
    return Buffer.from(`${JSON.stringify({ format: this.format, formatVersion: this.formatVersion, ...body })}\n`);
  }

  private decode(key: string, bytes: Uint8Array): Body | undefined {
    const { format, formatVersion, ...body } = Object(parseJson(bytes)) as Record<string, unknown>;
    if (format !== this.format || typeof formatVersion !== 'number') {
      if (this.options.isRebuildable) return undefined;
      throw new DamagedDocumentError(key);
    }
    if (formatVersion > this.formatVersion) {
      throw new InputError(
        `${key} in the store has format ${formatVersion}, and this Fanfold reads up to ${this.formatVersion}. Upgrade Fanfold.`,
      );
    }
    return upgrade(format, formatVersion, body) as Body;
  }
}

export class DamagedDocumentError extends InputError {
  constructor(key: string) {
    super(`${key} in the store is damaged. Restore it from a backup.`);
  }
}
