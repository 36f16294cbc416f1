// Compiles each kernels/NAME.ts from AssemblyScript into shared/support/wasm/built/NAME.ts, which holds the WebAssembly as text
// and the types of its exports. As a module, it is found in the same way from source, from dist and from a bundle.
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
function textOfSource(source) {
  const folder = source.replace(/(-predict)?\.ts$/, '');
  const parts = [folder, join(dirname(source), 'common')]
    .filter(existsSync)
    .flatMap((own) => readdirSync(own).map((part) => join(own, part)));
  return [...new Set([source, `${folder}.ts`, ...parts])].map((path) => readFileSync(path, 'utf8')).join('');
}

/**
 * The members of an instance's exports, so that the compiler checks each call against the kernel's own source.
 * @param {Uint8Array} binary
 * @param {string} text
 */
function membersOf(binary, text) {
  // TypeScript declares WebAssembly only along with the DOM.
  const { Module } = Reflect.get(globalThis, 'WebAssembly');
  /** @type {{ name: string, kind: string }[]} */
  const exported = Module.exports(new Module(binary));
  return exported.flatMap(({ name, kind }) => {
    if (kind === 'global') return `readonly ${name}: { value: number };`;
    if (kind !== 'function') return [];
    const signature = new RegExp(`export function ${name}\\(([^)]*)\\): (\\w+)`).exec(text);
    if (!signature) throw new Error(`Declare the kernel's ${name} with "export function" and a return type.`);
    // A boolean may be passed as a number, and always comes back as one.
    const parameters = [...signature[1].matchAll(/(\w+): (\w+)/g)].map(
      ([, own, type]) => `${own}: ${type === 'bool' ? 'boolean | number' : 'number'}`,
    );
    return `${name}(${parameters.join(', ')}): ${signature[2] === 'void' ? 'void' : 'number'};`;
  });
}

/** @param {string} root */
export async function buildKernels(root) {
  const [sources, built] = [join(root, 'kernels'), join(root, 'shared/support/wasm/built')];
  mkdirSync(built, { recursive: true });
  for (const name of readdirSync(sources).filter((file) => file.endsWith('.ts'))) {
    const text = textOfSource(join(sources, name));
    const hash = createHash('sha256')
      .update(readFileSync(new URL(import.meta.url)))
      .update(text)
      .digest('hex');
    const head = `// Built from kernels/${name} (${hash}).\n`;
    if (existsSync(join(built, name)) && readFileSync(join(built, name), 'utf8').startsWith(head)) continue;
    const binary = await compile(join(sources, name));
    const types = `export interface Exports {\n  ${membersOf(binary, text).join('\n  ')}\n}\n`;
    const base64 = Buffer.from(binary).toString('base64');
    writeFileSync(join(built, name), `${head}${types}export const binary: string = '${base64}';\n`);
  }
}
