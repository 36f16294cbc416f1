import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { buildKernels } from './build-kernels.js';
import { bundle } from './bundle.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

await buildKernels(root);

// Output goes to stderr, so that `npm start -- … --json` prints only JSON.
try {
  execFileSync(process.execPath, [tsc, '--project', root], { stdio: ['ignore', 2, 2] });
} catch {
  process.exit(1);
}
await bundle(root);
chmodSync(`${root}dist/bundle/main.js`, 0o755);
