import { indented } from './pipeline.js';
import { styled } from './terminal.js';

/** One finding of `fanfold doctor`. Only `failed` means that something is wrong. */
export interface Check {
  readonly name: string;
  readonly status: 'passed' | 'failed' | 'skipped';
  readonly message: string;
  readonly remedy?: string;
}

export const passed = (name: string, message: string): Check => ({ name, status: 'passed', message });
export const skipped = (name: string, message: string): Check => ({ name, status: 'skipped', message });
export const failed = (name: string, message: string, remedy: string): Check => ({
  name,
  status: 'failed',
  message,
  remedy,
});

const COLOURS = { passed: 'green', failed: 'red', skipped: 'yellow' } as const;

export function formatCheck({ name, status, message, remedy }: Check): string {
  const line = `${styled(COLOURS[status], status.padEnd(7))}  ${name}: ${indented(message)}`;
  return remedy ? `${line}\n         ${indented(remedy)}` : line;
}
