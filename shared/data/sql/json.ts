/** Arrays and maps are JSON text. It is cut up without being parsed, so numbers keep their digits and keys their order. */

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},:]|[^\s[\]{},:"]+/g;

export interface Collection {
  /** Of a map or an object. */
  readonly keys?: readonly string[];
  /** Each as JSON, without white space. */
  readonly values: readonly string[];
}

/** Undefined for text that is no JSON array or object. */
export function parseCollection(text: string): Collection | undefined {
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  const [opening, ...tokens] = text.match(TOKEN) ?? [];
  if (opening !== '[' && opening !== '{') return undefined;
  const keys: string[] = [];
  const values: string[] = [];
  let depth = 0;
  let part = '';
  for (const token of tokens) {
    if (depth === 0 && ':,]}'.includes(token)) {
      if (token === ':') keys.push(JSON.parse(part) as string);
      else if (part !== '') values.push(part);
      part = '';
      continue;
    }
    depth += '[{'.includes(token) ? 1 : ']}'.includes(token) ? -1 : 0;
    part += token;
  }
  return opening === '{' ? { keys, values } : { values };
}

/** A string loses its quotes, and anything else stays as it is written. */
export function textOfJson(json: string | undefined): string | null {
  return json === undefined || json === 'null' ? null : json[0] === '"' ? (JSON.parse(json) as string) : json;
}

/** The values of an array, as text. */
export const textsIn = (text: string): (string | null)[] | undefined => parseCollection(text)?.values.map(textOfJson);

export const arrayOf = (values: readonly string[]): string => `[${values.join(',')}]`;
