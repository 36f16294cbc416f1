import type { ModelName } from '../../runs/registry/registry.js';
import type { Page } from '../../runs/registry/views.js';
import { InputError } from '../../support/errors.js';
import { quote, suggest } from '../../support/words.js';
import { parseJsonObject, readBody, type Request } from '../http.js';

export const MODEL_PATH = 'models/{pipeline}/{target}';

/**
 * A target's name may have a slash. The host leaves an encoded one encoded, and Azure may not route it at all, so the
 * path may have `-` and the query the name.
 */
export const modelNameIn = ({ params, query }: Request): ModelName => ({
  pipeline: params.pipeline,
  target: (params.target === '-' && query.get('target')) || params.target.replace(/%2f/gi, '/'),
});

export async function bodyWith(
  request: Request,
  keys: readonly string[],
  mayBeEmpty = false,
): Promise<Record<string, unknown>> {
  const bytes = await readBody(request);
  const body = mayBeEmpty && bytes.length === 0 ? {} : parseJsonObject(bytes);
  const unknown = Object.keys(body).find((key) => !keys.includes(key));
  if (unknown !== undefined)
    throw new InputError(`The body has the unknown key ${quote(unknown)}. ${suggest(unknown, keys)}`);
  return body;
}

export function versionNumber(given: unknown, key = 'version'): number {
  if (/^[1-9]\d{0,8}$/.test(typeof given === 'number' || typeof given === 'string' ? String(given) : ''))
    return Number(given);
  throw new InputError(`"${key}" must be a whole number above 0.`);
}

export function pageIn({ query }: Request): Page {
  const numberIn = (key: string) => (query.has(key) ? versionNumber(query.get(key), key) : undefined);
  return { limit: numberIn('limit'), before: numberIn('before'), version: numberIn('version') };
}
