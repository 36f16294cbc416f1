import { columnKey } from './table.js';

/** What follows the struct's name in a field's: `age` in `customer.age`. */
export function pathWithin(struct: string, name: string): string | undefined {
  const [prefix, key] = [`${columnKey(struct)}.`, columnKey(name)];
  return key.startsWith(prefix) ? key.slice(prefix.length) : undefined;
}

/**
 * The value at a path such as `address.city`. It is null where a struct on the way is, and undefined where none has the
 * key. `entriesOf` gives nothing for a value that is no struct.
 */
export function fieldAt<Item>(
  struct: Item | null,
  path: string,
  entriesOf: (item: Item) => readonly (readonly [string, Item | null])[],
): Item | null | undefined {
  if (struct === null) return null;
  const entries = entriesOf(struct);
  const own = entries.find(([key]) => columnKey(key) === columnKey(path));
  if (own) return own[1];
  for (const [key, inner] of entries) {
    const rest = pathWithin(key, path);
    const found = rest === undefined ? undefined : fieldAt(inner, rest, entriesOf);
    if (found !== undefined) return found;
  }
  return undefined;
}
