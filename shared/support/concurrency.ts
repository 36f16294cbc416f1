/** Like `Promise.all` over a map, with only so many calls under way at once. */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  action: (item: Item, index: number) => Promise<Result>,
  limit = 16,
): Promise<Result[]> {
  const results = new Array<Result>(items.length);
  let next = 0;
  const drain = async (): Promise<void> => {
    for (let index = next++; index < items.length; index = next++) results[index] = await action(items[index], index);
  };
  try {
    await Promise.all(Array.from({ length: Math.min(limit, items.length) }, drain));
  } finally {
    next = items.length;
  }
  return results;
}
