import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { decodeSpec } from '../../../shared/spec/yaml.js';
import { parseSpec } from '../../../shared/spec/parse-spec.js';
import { range } from '../../../shared/support/collections.js';
import { InputError } from '../../../shared/support/errors.js';

const EXAMPLE = readFileSync(new URL('../../../examples/taxi-tips.yaml', import.meta.url), 'utf8');

function outcomeOf(text) {
  try {
    return parseSpec({ name: 'spec.yaml', text });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    expect(error.message).toMatch(/^spec\.yaml/);
    return error.message;
  }
}

const check = (texts, numRuns) =>
  fc.assert(
    fc.property(texts, (text) => void outcomeOf(text)),
    { seed: 7, numRuns },
  );

describe('the spec parser gives a spec or a clear error', () => {
  const fragment = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 3 }),
    fc.constantFrom(
      ...'\n|: |- |[|]|{|}|&a |*a|<<: |!!set |!!binary |? |"|\t|---|.inf|.nan|~|__proto__|constructor|1e999'.split('|'),
    ),
  );

  it('for any text', () =>
    check(
      fc.array(fragment).map((parts) => parts.join('')),
      2000,
    ));

  it('for any edit of a real spec', () => {
    const edit = fc.tuple(fc.nat(EXAMPLE.length), fc.nat(12), fragment);
    const apply = (text, [at, length, inserted]) => text.slice(0, at) + inserted + text.slice(at + length);
    check(
      fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => edits.reduce(apply, EXAMPLE)),
      800,
    );
  });

  it('for any value at any key', () => {
    const whole = () => ({
      ...parse(EXAMPLE),
      triggers: { upload: {}, schedule: { cron: '* * * * *', timeZone: 'UTC' } },
    });
    const pathsIn = (value) =>
      typeof value === 'object'
        ? Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])])
        : [];
    const withValue = ([path, value]) => {
      const spec = whole();
      path.slice(0, -1).reduce((parent, key) => parent[key], spec)[path.at(-1)] = value;
      return JSON.stringify(spec);
    };
    check(fc.tuple(fc.constantFrom(...pathsIn(whole())), fc.jsonValue({ maxDepth: 2 })).map(withValue), 800);
  });

  it.each([
    ['deep nesting', '['.repeat(20_000) + ']'.repeat(20_000), /not valid YAML/],
    ['a value that holds itself', 'name: &a [*a]', /refers to itself/],
    [
      'aliases that multiply',
      `a0: &a0 [1]\n${range(30)
        .map((n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`)
        .join('\n')}`,
      /not valid YAML/,
    ],
    [
      'very many keys',
      range(60_000)
        .map((n) => `k${n}: 1`)
        .join('\n'),
      /unknown key[^]*And [\d,]+ more/,
    ],
    ['too much text', '#'.repeat(2 << 20), /too large for a spec/],
    [
      'a runaway grid',
      EXAMPLE.replace('[5, 10]\n', `[${range(2000).map((n) => n + 1)}]\n`),
      /grid has 16,000 candidates, and the limit is 10,000/,
    ],
    [
      'a deep expression',
      EXAMPLE.replace('tip_amount > 0\n', `${'('.repeat(5000)}1${')'.repeat(5000)}\n`),
      /label: .*200/,
    ],
  ])('for %s', (_, text, message) => {
    expect(outcomeOf(text)).toMatch(message);
  });
});

describe('a spec saved on Windows, or pasted', () => {
  const text = EXAMPLE.replace("'Night'", "'Soirée €'");

  it.each([
    ['with a byte-order mark and CRLF', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['in a code fence', Buffer.from(`\`\`\`yaml\n${text}\`\`\`\n`)],
    ['with no-break spaces', Buffer.from(text.replaceAll('\n  numeric: ', '\n\u00a0\u00a0numeric:\u00a0'))],
    ['as JSON with a comment', Buffer.from(`// Tips\n${JSON.stringify(parse(text))}`)],
    ['as UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('%s is the same spec', (_, bytes) => {
    expect(parseSpec(decodeSpec('spec.yaml', bytes))).toEqual(outcomeOf(text));
  });

  it('is refused by line when it is in a code page', () => {
    expect(() => decodeSpec('s.yaml', Buffer.from('name: a\n# Soirée\n', 'latin1'))).toThrow(/line 2: .* as UTF-8/);
  });
});
