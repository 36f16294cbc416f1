// Compiles each kernels/NAME.ts from AssemblyScript into shared/support/wasm/built/NAME.ts, which holds the WebAssembly as text.
// As a module, it is found in the same way from source, from dist and from a bundle.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

// No runtime and no allocator: the caller lays out the memory. No fused or relaxed arithmetic, so every machine agrees.
const FLAGS = ['-O3', '--noAssert', '--runtime', 'stub', '--enable', 'simd', '--importMemory', '--use', 'abort='];

/** @param {string} source */
async function compile(source) {
  const asc = await import('assemblyscript/asc');
  /** @type {Uint8Array | undefined} */
  let binary;
  const { error, stderr } = await asc.main([source, '--outFile', 'out.wasm', ...FLAGS], {
    writeFile: (_, contents) => void (contents instanceof Uint8Array && (binary = contents)),
  });
  if (error || !binary) throw new Error(`${source} does not compile:\n${stderr.toString()}`);
  return binary;
}

/**
 * A kernel may keep its parts in a folder of the same name, which NAME-predict.ts shares. Any kernel
 * may import from common/.
 * @param {string} source
 */
function hashOfSource(source) {
  const folder = source.replace(/(-predict)?\.ts$/, '');
  const parts = [folder, join(dirname(source), 'common')]
    .filter(existsSync)
    .flatMap((own) => readdirSync(own).map((part) => join(own, part)));
  const hash = createHash('sha256').update(FLAGS.join(' '));
  for (const path of new Set([source, `${folder}.ts`, ...parts])) hash.update(readFileSync(path));
  return hash.digest('hex');
}

/** @param {string} root */
export async function buildKernels(root) {
  const [sources, built] = [join(root, 'kernels'), join(root, 'shared/support/wasm/built')];
  mkdirSync(built, { recursive: true });
  for (const name of readdirSync(sources).filter((file) => file.endsWith('.ts'))) {
    const head = `// Built from kernels/${name} (${hashOfSource(join(sources, name))}).\n`;
    if (existsSync(join(built, name)) && readFileSync(join(built, name), 'utf8').startsWith(head)) continue;
    const base64 = Buffer.from(await compile(join(sources, name))).toString('base64');
    writeFileSync(join(built, name), `${head}export const binary: string = '${base64}';\n`);
  }
}
