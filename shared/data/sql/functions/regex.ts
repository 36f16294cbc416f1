/** Regular expressions run on RE2, which takes linear time, so no pattern can hang a run. */
import { RE2JS, RE2JSException, type Matcher } from 're2js';
import { countOf, quote } from '../../../support/words.js';
import { SqlError } from '../errors.js';
import { byName } from '../syntax.js';
import type { Cell } from '../term.js';
import { define, scalar, withTraits, type Call, type SqlFunction } from './define.js';
import { checkLength } from './strings.js';

/** The pieces of a pattern that Java and RE2 may read differently: quoted text, an escape, or a class. */
const PIECE = /\\Q.*?(?:\\E|$)|\\u[\da-fA-F]{4}|\\.|\[\^?\]?(?:\\.|[^\\\]])*\]?/gs;

function compile(pattern: string, call: Call): RE2JS {
  const refuse = (fault: string) => new SqlError(`The regular expression ${quote(pattern)} ${fault}`, call);
  const rewrite = (piece: string): string => {
    if (piece.startsWith('\\Q')) return piece;
    if (piece[0] === '[' && /\[|&&/.test(piece.slice(1).replace(/\\./gs, ''))) {
      throw refuse('has [ or && inside a class. Write the class out, or escape the bracket.');
    }
    if (/^\\[1-9]/.test(piece)) throw refuse('refers back to a group, which can take very long. Leave that out.');
    return piece.replace(/\\u([\da-fA-F]{4})|\\./gs, (escape, code?: string) => (code ? `\\x{${code}}` : escape));
  };
  try {
    return RE2JS.compile(pattern.replace(PIECE, rewrite), RE2JS.LOOKBEHINDS);
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    const limits = 'Lookahead and possessive quantifiers are not supported, and a backslash is written twice.';
    throw refuse(`cannot be used: ${error.message.replace('error parsing regexp: ', '')}. ${limits}`);
  }
}

/** A function of a text and a pattern first. A pattern in quotes is checked before any row is read. */
function withPattern(
  fewest: number,
  most: number,
  make: (regexOf: (pattern: string) => RE2JS, call: Call) => SqlFunction,
): SqlFunction {
  return define(fewest, most, (operands, call) => {
    let last: { pattern: string; regex: RE2JS } | undefined;
    const regexOf = (pattern: string): RE2JS => {
      if (last?.pattern !== pattern) last = { pattern, regex: compile(pattern, call) };
      return last.regex;
    };
    const { constant } = operands[1];
    if (typeof constant === 'string') regexOf(constant);
    return make(regexOf, call).build(operands, call);
  });
}

function checkGroup(regex: RE2JS, group: number, call: Call): void {
  if (group >= 0 && group <= regex.groupCount()) return;
  const cause = `The regular expression has ${countOf(regex.groupCount(), 'group')}, so there is no group ${group}.`;
  throw new SqlError(`${cause} Put the part in brackets, or ask for 0, the whole match.`, call);
}

function extractor(fromMatches: (next: () => string | undefined) => Cell): SqlFunction {
  return withPattern(2, 3, (regexOf, call) => {
    const extract = (text: string, pattern: string, group: number): Cell => {
      const regex = regexOf(pattern);
      checkGroup(regex, group, call);
      const matcher = regex.matcher(text);
      return fromMatches(() => (matcher.find() ? (matcher.group(group) ?? '') : undefined));
    };
    return scalar(['string', 'string', 'whole'], 'string', extract, [1]);
  });
}

function allMatches(next: () => string | undefined): string {
  const matches: string[] = [];
  for (let match; (match = next()) !== undefined;) matches.push(match);
  return JSON.stringify(matches);
}

/** Java's rules: `$1` and `${name}` are groups, and a backslash takes the next character as it is. */
function fillIn(replacement: string, regex: RE2JS, matcher: Matcher, call: Call): string {
  return replacement.replace(
    /\\(.)|\$(\d+)|\$\{(\w+)\}|[\\$]/gs,
    (_, escaped?: string, digits?: string, name?: string) => {
      if (escaped !== undefined) return escaped;
      if (name !== undefined && Object.hasOwn(regex.namedGroups(), name)) return matcher.group(name) ?? '';
      if (digits === undefined) {
        throw new SqlError(
          `The replacement ${quote(replacement)} has a $ or \\ that names no group. Put a backslash before it.`,
          call,
        );
      }
      // Digits that would name no group are text.
      let length = digits.length;
      while (length > 1 && Number(digits.slice(0, length)) > regex.groupCount()) length--;
      const group = Number(digits.slice(0, length));
      checkGroup(regex, group, call);
      return (matcher.group(group) ?? '') + digits.slice(length);
    },
  );
}

const replace = withPattern(3, 3, (regexOf, call) =>
  scalar(['string', 'string', 'string'], 'string', (text, pattern, replacement) => {
    const regex = regexOf(pattern);
    const matcher = regex.matcher(text);
    let result = '';
    let end = 0;
    for (; matcher.find(); end = matcher.end()) {
      result += text.slice(end, matcher.start()) + fillIn(replacement, regex, matcher, call);
      checkLength(result.length, call);
    }
    return result + text.slice(end);
  }),
);

/** With a `limit` above 0, the last part holds the rest. */
function splitText(text: string, regex: RE2JS, limit: number): string[] {
  const matcher = regex.matcher(text);
  const parts: string[] = [];
  let end = 0;
  while ((limit <= 0 || parts.length < limit - 1) && matcher.find()) {
    // An empty match at the start makes no part, and nor does an empty pattern at the end.
    if (matcher.end() === 0 || (regex.pattern() === '' && matcher.end() === text.length)) continue;
    parts.push(text.slice(end, matcher.start()));
    end = matcher.end();
  }
  return [...parts, text.slice(end)];
}

const split = withPattern(2, 3, (regexOf) =>
  scalar(
    ['string', 'string', 'whole'],
    'string',
    (text, pattern, limit) => JSON.stringify(splitText(text, regexOf(pattern), limit)),
    [0],
  ),
);

const matches = withPattern(2, 2, (regexOf) =>
  scalar(['string', 'string'], 'boolean', (text, pattern) => Number(regexOf(pattern).test(text))),
);

export const REGEX_FUNCTIONS = byName({
  'rlike regexp regexp_like': matches,
  regexp_extract: extractor((next) => next() ?? ''),
  regexp_extract_all: withTraits({ items: 'string' }, extractor(allMatches)),
  regexp_replace: replace,
  split: withTraits({ items: 'string' }, split),
});
