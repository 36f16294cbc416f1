import { InputError } from './errors.js';

export type Environment = Readonly<Record<string, string | undefined>>;

export function wholeNumberSetting(environment: Environment, name: string, otherwise: number): number {
  const text = environment[name];
  if (!text) return otherwise;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InputError(`The setting ${name} is ${JSON.stringify(text)}. Make it a whole number above 0, or remove it.`);
}
