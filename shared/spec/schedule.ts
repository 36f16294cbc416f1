import { Cron } from 'croner';
import { SpecError } from '../data/spec-error.js';
import { messageOf } from '../support/errors.js';
import { quote, suggest } from '../support/words.js';
import type { Triggers } from './spec.js';

type Schedule = NonNullable<Triggers['schedule']>;

export function nextTime({ cron, timeZone }: Schedule, after: Date): Date | null {
  return new Cron(cron, { timezone: timeZone }).nextRun(after);
}

export const nextScheduledAt = ({ schedule }: Triggers, now = new Date()): string | undefined =>
  schedule && nextTime(schedule, now)?.toISOString();

export function whyNeverDue({ schedule }: Triggers, now: Date): string | undefined {
  if (!schedule || nextTime(schedule, now)) return undefined;
  return `The schedule ${quote(schedule.cron)} lies wholly in the past, so it starts no run. Change or remove it.`;
}

export function checkSchedule(schedule: Schedule): void {
  const path = ['triggers', 'schedule'];
  try {
    new Intl.DateTimeFormat('en', { timeZone: schedule.timeZone });
  } catch {
    const remedy = suggest(schedule.timeZone, Intl.supportedValuesOf('timeZone'));
    throw new SpecError([...path, 'timeZone'], `${quote(schedule.timeZone)} is not a time zone. ${remedy}`);
  }
  let problem: string | undefined;
  try {
    if (!nextTime(schedule, new Date(0))) problem = 'it never comes round';
  } catch (error) {
    problem = messageOf(error).replace(/^CronPattern: |\.$/g, '');
  }
  if (problem === undefined) return;
  throw new SpecError(
    path,
    `${quote(schedule.cron)} is not a usable cron line: ${problem}. Write one like "0 2 * * *".`,
  );
}
