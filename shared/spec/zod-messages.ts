import * as z from 'zod';
import type { Problem, SpecPath } from '../data/spec-error.js';
import { formatCount, quote, suggest } from '../support/words.js';

const KINDS: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a set of keys and values',
  record: 'a set of keys and values',
};

function describe(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (value === null) return 'empty';
  return Array.isArray(value) ? KINDS.array : KINDS.object;
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  const received = `but is ${describe(issue.input)}.`;
  switch (issue.code) {
    case 'invalid_type': {
      const kind = KINDS[issue.expected] ?? issue.expected;
      return issue.input === undefined ? `is missing. Add it, as ${kind}.` : `must be ${kind}, ${received}`;
    }
    case 'invalid_value': {
      const choices = issue.values.map(String);
      if (issue.input === undefined) return `is missing. Choose from: ${choices.join(', ')}.`;
      return `cannot be ${describe(issue.input)}. ${suggest(typeof issue.input === 'string' ? issue.input : '?', choices)}`;
    }
    case 'too_small':
      if (typeof issue.input !== 'number') return 'must not be empty.';
      return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}, ${received}`;
    case 'too_big':
      if (typeof issue.input !== 'number') return `is too long. The limit is ${formatCount(Number(issue.maximum))}.`;
      return `must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}, ${received}`;
    case 'unrecognized_keys':
      // One issue covers several keys, so the valid ones are handed on for `problemsOf` to choose among.
      return JSON.stringify(issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : []);
    case 'invalid_union':
      return `cannot be ${describe(issue.input)}.`;
    default:
      return undefined;
  }
}

function problemsOf(issue: z.core.$ZodIssue, base: SpecPath): Problem[] {
  const path = [...base, ...issue.path.map((part) => (typeof part === 'number' ? part : String(part).trim()))];
  if (issue.code === 'unrecognized_keys') {
    const valid = JSON.parse(issue.message) as string[];
    return issue.keys.map((key) => ({ path: [...path, key], message: `unknown key. ${suggest(key, valid)}` }));
  }
  if (issue.code === 'invalid_union' && issue.errors.length > 0) {
    // The form that the author was trying for is the one that got past its first check.
    const isWrongKind = (issues: z.core.$ZodIssue[]) =>
      issues.some((one) => one.code === 'invalid_type' && one.path.length === 0);
    const meant = issue.errors.filter((issues) => !isWrongKind(issues));
    const deepest = meant.find((issues) => issues.some((one) => one.code !== 'invalid_value'));
    return (deepest ?? meant.at(0) ?? issue.errors[0]).flatMap((inner) => problemsOf(inner, path));
  }
  return [{ path, message: issue.message }];
}

/** Validates with zod, and words what is wrong for the spec's author. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  path: SpecPath,
): { value: z.output<Schema>; problems?: undefined } | { problems: Problem[] } {
  const parsed = schema.safeParse(value, { error: explain });
  return parsed.success
    ? { value: parsed.data }
    : { problems: parsed.error.issues.flatMap((issue) => problemsOf(issue, path)) };
}
