import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';

const root = fileURLToPath(new URL('../../../shared/', import.meta.url));

export const referencePath = (path) => root + path;

/** A suite that needs the real data and Spark's figures, which are kept beside the checkout and not in it. */
export function describeWithReferenceData(name, suite) {
  if (existsSync(referencePath('reference/spark-cases.json'))) return describe(name, suite);
  process.stderr.write(`Skipped, because ../shared is absent: ${name}\n`);
  return it.skip(`${name} (needs ../shared)`, () => {});
}

export const sparkCases = () => JSON.parse(readFileSync(referencePath('reference/spark-cases.json'), 'utf8'));

export function sparkCase(id) {
  const found = sparkCases().cases.find((entry) => entry.id === id);
  if (!found) throw new Error(`No Spark case is called ${id}.`);
  return found;
}
