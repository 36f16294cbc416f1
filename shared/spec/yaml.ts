import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type Document } from 'yaml';
import { formatPath, SpecError, type Problem, type SpecPath } from '../data/spec-error.js';
import { decodeText } from '../support/decode.js';
import { InputError, messageOf } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { formatCount, quote } from '../support/words.js';
import type { SpecText } from './spec.js';

const MAX_PROBLEMS_SHOWN = 10;
/** Placing one searches the spec, so placing all of a great many would take quadratic time. */
const MAX_PROBLEMS_PLACED = 100;
const MAX_NESTING_DEPTH = 32;

const YAML_REMEDIES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  MULTIPLE_DOCS: 'Keep one spec in a file.',
};

/** Forgives what comes with pasting from a page or an editor: a code fence, no-break spaces, `//` comments in JSON. */
function tidied(text: string): string {
  const unfenced = text.replace(/\r\n?/g, '\n').replace(/^```\w*$/gm, '');
  const spaced = unfenced.replace(/^[ \u00a0]*(?:[\w"]+:\u00a0)?/gm, (start) => start.replaceAll('\u00a0', ' '));
  return /^[ \t]*\{/m.test(spaced) ? spaced.replace(/^([ \t]*)\/\//gm, '$1##') : spaced;
}

export function parseYaml({ text }: SpecText): { document: Document; lines: LineCounter } {
  const lines = new LineCounter();
  const options = {
    lineCounter: lines,
    prettyErrors: false,
    merge: true,
    stringKeys: true,
    // The library's own check takes quadratic time.
    uniqueKeys: false,
    logLevel: 'silent',
  } as const;
  return { document: parseDocument(tidied(text), options), lines };
}

function placeAt(spec: SpecText, lines: LineCounter, offset: number): string {
  const { line, col } = lines.linePos(offset);
  return `${spec.name}:${Math.max(1, line)}:${Math.max(1, col)}`;
}

export function checkSpecSize(name: string, bytes: number): void {
  if (bytes <= LIMITS.specBytes) return;
  throw new InputError(
    `${name} is over ${formatCount(LIMITS.specBytes)} bytes, which is too large for a spec. Is it a data file?`,
  );
}

function checkKeysAreUnique(spec: SpecText, document: Document, lines: LineCounter): void {
  // Not by recursion, since the depth has not been checked yet.
  for (const open: unknown[] = [document.contents]; open.length > 0;) {
    const node = open.pop();
    if (isSeq(node)) for (const item of node.items) open.push(item);
    if (!isMap(node)) continue;
    const seen = new Set<string>();
    for (const { key, value } of node.items) {
      open.push(value);
      if (!isScalar(key) || typeof key.value !== 'string') continue;
      if (seen.has(key.value.trim())) {
        throw new InputError(
          `${placeAt(spec, lines, key.range?.[0] ?? 0)}: the key ${quote(key.value)} comes twice. Remove or rename one of the two.`,
        );
      }
      seen.add(key.value.trim());
    }
  }
}

/** JSON is YAML too, so this reads both. */
export function readYaml(spec: SpecText): unknown {
  checkSpecSize(spec.name, spec.text.length);
  const { document, lines } = parseYaml(spec);
  // An unknown tag is only a warning to YAML, but `where: !done` would silently lose its text.
  const error = document.errors.at(0) ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (error) {
    const remedy = YAML_REMEDIES[error.code] ?? 'Check the indentation, and put quotes round text that holds symbols.';
    const cause = error.code === 'MULTIPLE_DOCS' ? 'A second document starts here' : error.message;
    throw new InputError(`${placeAt(spec, lines, error.pos[0])}: not valid YAML or JSON. ${cause}. ${remedy}`);
  }
  checkKeysAreUnique(spec, document, lines);
  try {
    return keepEveryKey(document.toJS(), 0);
  } catch (error) {
    throw new InputError(`${spec.name}: not valid YAML or JSON. ${messageOf(error)}. Write the values out in full.`);
  }
}

/** zod drops a key called `__proto__`, which a column may be. Names are trimmed later, so a space carries it through. */
function keepEveryKey(value: unknown, depth: number): unknown {
  if (depth > MAX_NESTING_DEPTH) throw new Error('It is nested too deeply, or refers to itself');
  if (Array.isArray(value)) return value.map((item) => keepEveryKey(item, depth + 1));
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value);
  return Object.fromEntries(
    entries.map(([key, item]) => [key === '__proto__' ? ` ${key}` : key, keepEveryKey(item, depth + 1)]),
  );
}

/** The start of the deepest key of the path that the text has. */
function offsetOf(document: Document, path: SpecPath): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const part of path) {
    if (isAlias(node)) node = node.resolve(document);
    const name = String(part).trim();
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value).trim() === name)
      : undefined;
    const marked: unknown = isSeq(node) ? node.items[Number(part)] : pair?.key;
    if (!isNode(marked)) break;
    offset = marked.range?.[0] ?? offset;
    node = pair ? pair.value : marked;
  }
  return offset;
}

export function locateProblems(spec: SpecText, problems: readonly Problem[]): InputError {
  const { document, lines } = parseYaml(spec);
  const placed = problems
    .slice(0, MAX_PROBLEMS_PLACED)
    .map((problem) => ({ ...problem, offset: offsetOf(document, problem.path) }));
  const shown = placed
    .sort((a, b) => a.offset - b.offset)
    .slice(0, MAX_PROBLEMS_SHOWN)
    .map(({ path, message, offset }) =>
      [placeAt(spec, lines, offset), formatPath(path), message].filter(Boolean).join(': '),
    );
  if (problems.length > shown.length) shown.push(`And ${formatCount(problems.length - shown.length)} more.`);
  return new InputError(shown.join('\n'));
}

/** The error as the spec's author should see it. */
export function located(spec: SpecText, error: unknown): unknown {
  return error instanceof SpecError ? locateProblems(spec, [{ path: error.path, message: error.problem }]) : error;
}

export function decodeSpec(name: string, bytes: Uint8Array): SpecText {
  const text = decodeText(bytes);
  if (text !== undefined) return { name, text };
  const line = new TextDecoder().decode(bytes).split('\ufffd')[0].split('\n').length;
  throw new InputError(`${name}, line ${line}: some bytes are not valid UTF-8. Save the spec as UTF-8.`);
}
