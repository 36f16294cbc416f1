import { setTimeout as sleep } from 'node:timers/promises';

/** The first truthy answer. Only the test's own time limit ends the wait. */
export async function until(ask, pauseMs = 100) {
  for (;;) {
    const answer = await ask();
    if (answer) return answer;
    await sleep(pauseMs);
  }
}
