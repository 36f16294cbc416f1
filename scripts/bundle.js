// Bundles the command and the worker thread into dist/bundle. Node takes about a millisecond for each module that it
// loads, and between them they load hundreds, in every thread.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** Loaded rarely, or tied to files of their own. */
const EXTERNAL = ['@azure/*', 'piscina', 'iconv-lite', 'hyparquet*', 'log-update', 'canvas'];

// The bundled CommonJS packages call `require` for Node's own modules.
const BANNER =
  "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);";

/**
 * The licences of the packages that are now inside the bundle.
 * @param {string} root
 * @param {string[]} inputs
 */
function notices(root, inputs) {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  return [...packages].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
    const file = readdirSync(join(root, folder)).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(root, folder, file), 'utf8') : ''}`;
  });
}

/** @param {string} root */
export async function bundle(root) {
  const outdir = join(root, 'dist/bundle');
  rmSync(outdir, { recursive: true, force: true });
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: { main: 'dist/cli/main.js', worker: 'dist/shared/activities/worker.js' },
    outdir,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: EXTERNAL,
    banner: { js: BANNER },
    metafile: true,
  });
  writeFileSync(join(outdir, 'THIRD-PARTY.txt'), notices(root, Object.keys(metafile.inputs)).join('\n\n'));
}
