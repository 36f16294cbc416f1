import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { InputError } from './errors.js';

export type Environment = Readonly<Record<string, string | undefined>>;

export function wholeNumberSetting(environment: Environment, name: string, otherwise: number): number {
  const text = environment[name];
  if (!text) return otherwise;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InputError(`The setting ${name} is ${JSON.stringify(text)}. Make it a whole number above 0, or remove it.`);
}

/** A file at the package's root. This module runs from shared/, dist/shared/ or dist/bundle/, at different depths. */
export function packageFile(name: string): string {
  let folder = new URL('.', import.meta.url);
  while (!existsSync(new URL('package.json', folder))) {
    const above = new URL('..', folder);
    if (above.href === folder.href) throw new Error("Fanfold's package.json is missing. Install it again.");
    folder = above;
  }
  return fileURLToPath(new URL(name, folder));
}

export const isLoopback = ({ hostname }: URL): boolean => /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
