/** Runs what scripts/bundle.js wrote from V8's code cache, which spares each thread from parsing several megabytes. */
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { cachedDataVersionTag } from 'node:v8';
import { Script } from 'node:vm';

/** The bundle is one such function, in ASCII. */
type Wrapper = (module: { exports: unknown }, require: NodeJS.Require, bundleUrl: string) => void;

/** A cache suits one build of Node with one set of V8's flags. Any other finds none, and parses the source. */
const cachePathOf = (bundle: URL): string =>
  `${fileURLToPath(bundle)}.${process.version}-${cachedDataVersionTag()}.cache`;

function compile(bundle: URL, cachedData?: Buffer): Script {
  return new Script(readFileSync(bundle, 'latin1'), { filename: fileURLToPath(bundle), cachedData });
}

function readCache(bundle: URL): Buffer | undefined {
  try {
    return readFileSync(cachePathOf(bundle));
  } catch {
    return undefined;
  }
}

export function writeCodeCache(bundle: URL): void {
  writeFileSync(cachePathOf(bundle), compile(bundle).createCachedData());
}

/** Gives the bundle's exports. */
export function runBundle(bundle: URL): unknown {
  const module = { exports: {} };
  (compile(bundle, readCache(bundle)).runInThisContext() as Wrapper)(module, createRequire(bundle), bundle.href);
  return module.exports;
}
