import { fileURLToPath } from 'node:url';

/** A file at the package's root. This module runs from dist/cli or dist/bundle, which are equally deep. */
export const packageFile = (name: string): string => fileURLToPath(new URL(`../../${name}`, import.meta.url));
