// Bundles the command and its threads into dist/bundle. Node takes about a millisecond for each module that it loads,
// and between them they load hundreds, in every thread. The dashboard's script and styles go there too.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

/** Too large or too seldom needed to be worth it, or tied to files of their own. */
const EXTERNAL = ['@azure/*', '@hono/node-server', 'piscina', 'iconv-lite', 'saxes', 'yauzl', 'canvas'];

const BUNDLE = 'fanfold.cjs';
const LOAD = `import { runBundle } from '../shared/support/code-cache.js';
const bundle = runBundle(new URL('${BUNDLE}', import.meta.url));`;

/** The files that Node is given, each of which calls an export of cli/bundle.ts. */
const ENTRIES = {
  'main.js': `#!/usr/bin/env node\n${LOAD}\nawait bundle.command();\n`,
  'worker.js': `${LOAD}\nexport default await bundle.worker();\n`,
};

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

/**
 * ASCII is read with no decoding, and held in half the memory. With no comments or templates, esbuild leaves other
 * characters only in regular expressions, where an escape means the same.
 * @param {string} code
 */
const asAscii = (code) =>
  code.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** @param {string} root */
export async function bundle(root) {
  const outdir = join(root, 'dist/bundle');
  rmSync(outdir, { recursive: true, force: true });
  /** @type {import('esbuild').BuildOptions & { metafile: true }} */
  const common = {
    absWorkingDir: root,
    outdir,
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: EXTERNAL,
    metafile: true,
    logLevel: 'error',
  };
  const bundles = await Promise.all([
    build({
      ...common,
      entryPoints: [{ in: 'dist/cli/bundle.js', out: 'fanfold' }],
      format: 'cjs',
      outExtension: { '.js': '.cjs' },
      mainFields: ['module', 'main'],
      // A cached script has neither `import()` nor `import.meta`. See `asAscii` for the templates.
      supported: { 'dynamic-import': false, 'template-literal': false },
      define: { 'import.meta.url': 'bundleUrl' },
      banner: { js: '(function (module, require, bundleUrl) {' },
      footer: { js: '})' },
      minifyWhitespace: true,
      lineLimit: 120,
      legalComments: 'none',
    }),
    // The `ui` route puts these inside its page. esbuild escapes whatever would end their elements early.
    build({
      ...common,
      entryPoints: ['main.ts', 'style.css'].map((name) => ({ in: `dashboard/${name}`, out: 'dashboard' })),
      platform: 'browser',
      target: 'es2022',
      format: 'esm',
      minify: true,
    }),
  ]);
  writeFileSync(join(outdir, BUNDLE), asAscii(readFileSync(join(outdir, BUNDLE), 'utf8')));
  for (const [name, text] of Object.entries(ENTRIES)) writeFileSync(join(outdir, name), text);
  /** @type {typeof import('../shared/support/code-cache.js')} */
  const { writeCodeCache } = await import(pathToFileURL(join(root, 'dist/shared/support/code-cache.js')).href);
  /** @type {typeof import('../cli/tune-v8.js')} */
  const { tuneV8 } = await import(pathToFileURL(join(root, 'dist/cli/tune-v8.js')).href);
  // The command's workers start under other flags than its main thread.
  writeCodeCache(pathToFileURL(join(outdir, BUNDLE)));
  tuneV8({ hasSpareMemory: true });
  writeCodeCache(pathToFileURL(join(outdir, BUNDLE)));
  const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  writeFileSync(join(outdir, 'THIRD-PARTY.txt'), notices(root, inputs).join('\n\n'));
}
