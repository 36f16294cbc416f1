import { describe, expect, it } from 'vitest';
import { orchestratorFor } from '../../orchestrators/index.js';
import { NO_WORK } from '../../shared/runs/protocol.js';
import { range } from '../../shared/support/collections.js';

const DELAY_MS = 50;

/** Durable on a clock of its own: one first-come queue, and so many workers. */
function simulate(workers) {
  const engine = { nowMs: 0, widestHistory: 0, fitsDone: 0, activities: 0 };
  let idle = workers;
  const queue = [];
  const events = [];
  const at = (timeMs, action) =>
    events.splice(events.findLastIndex(([other]) => other <= timeMs) + 1, 0, [timeMs, action]);

  function dispatch() {
    while (idle > 0 && queue.length > 0) {
      idle--;
      const { work, answer } = queue.shift();
      const outcome = work();
      at(engine.nowMs + Math.max(20, outcome.tally.seconds * 1000), () => {
        at(engine.nowMs + DELAY_MS, () => answer(outcome));
        idle++;
        dispatch();
      });
    }
  }

  function perform(activity, { index, after }, { fits, fitMs, perPack, isTiny }) {
    engine.activities++;
    const isFit = activity === 'fitShard';
    if (isFit) engine.fitsDone += perPack ?? 1;
    const tasks =
      activity === 'planFitShard'
        ? { taskCount: fits, packs: perPack && { count: fits / perPack } }
        : { taskCount: 1, runsInPlanner: isTiny };
    return {
      tally: { ...NO_WORK, seconds: (isFit ? fitMs(index) * (perPack ?? 1) : 20) / 1000 },
      plan: after && activity !== 'registerModels' ? { ...tasks, summary: {} } : undefined,
    };
  }

  /** A call is a function that takes what to do with its answer. */
  function start(name, input, job, done) {
    let callCount = 0;
    const df = {
      get currentUtcDateTime() {
        return new Date(engine.nowMs);
      },
      getInput: () => input,
      callActivity: (activity, given) => (answer) => {
        queue.push({ work: () => perform(activity, given, job), answer });
        dispatch();
      },
      createTimer: (fireAt) => (answer) => at(fireAt.getTime() + DELAY_MS, answer),
      callSubOrchestrator: (child, given) => (answer) => start(child, given, job, answer),
      Task: {
        all: (calls) => (answer) => {
          if (name === 'fanOut') engine.widestHistory = Math.max(engine.widestHistory, (callCount += calls.length));
          const answers = [];
          let open = calls.length;
          calls.forEach((call, index) => call((one) => ((answers[index] = one), --open || answer(answers))));
        },
      },
    };
    const orchestration = orchestratorFor(name)(df);
    const step = (given) => {
      const next = orchestration.next(given);
      return next.done ? done(next.value) : next.value(step);
    };
    step();
  }

  /** Gives each job's seconds from start to end. */
  engine.train = (...jobs) => {
    const seconds = [];
    for (const [index, { startMs = 0, ...job }] of jobs.entries())
      at(startMs, () =>
        start('train', { runId: index }, job, () => (seconds[index] = (engine.nowMs - startMs) / 1000)),
      );
    while (events.length > 0) {
      const [timeMs, action] = events.shift();
      engine.nowMs = timeMs;
      action();
    }
    return seconds;
  };
  return engine;
}

const SMALL = { fits: 2, fitMs: () => 20 };

describe('a small run that starts during a large one', () => {
  it('takes under 30 seconds longer on one worker, which the large one keeps busy', () => {
    const [alone] = simulate(1).train(SMALL);
    const [large, behind] = simulate(1).train({ fits: 3000, fitMs: () => 40 }, { ...SMALL, startMs: 3000 });
    expect(behind - alone).toBeLessThan(30);
    expect(large).toBeLessThan(1.25 * 120);
  });

  it.each([
    [1, 5],
    [1, 40],
    [1, 70],
    [1, 150],

    [8, 150],
  ])(
    'takes under 30 seconds longer whenever it starts, behind full packs on %i workers at %i ms a fit',
    (workers, ms) => {
      const small = { ...SMALL, isTiny: true };
      const large = { fits: 3000, perPack: 20, fitMs: () => ms };
      const [[smallAlone], [largeAlone]] = [small, large].map((job) => simulate(workers).train(job));
      for (const startMs of range(40).map((step) => 1000 + 370 * step)) {
        const engine = simulate(workers);
        const [held, behind] = engine.train(large, { ...small, startMs });
        expect(behind - smallAlone).toBeLessThan(30);
        expect(held - largeAlone).toBeLessThan(15);
        expect(engine.fitsDone).toBe(3002);
      }
    },
  );

  it('waits no longer behind a run ten times as large', () => {
    const behind = (fits) => simulate(8).train({ fits, fitMs: () => 2000 }, { ...SMALL, startMs: 5000 })[1];
    expect(behind(10_000)).toBe(behind(1000));
  });
});

describe('a large run', () => {
  it('keeps over half its pace when small runs never stop coming', () => {
    const large = { fits: 3000, perPack: 20, fitMs: () => 40 };
    const stream = range(600).map((step) => ({ ...SMALL, isTiny: true, startMs: 2000 * step }));
    const [[alone], [crowded]] = [[], stream].map((others) => simulate(1).train(large, ...others));
    expect(crowded).toBeGreaterThan(alone);
    expect(crowded).toBeLessThan(2 * alone);
  });

  it.each([
    [10, 'even', () => 10_000],
    [100, 'even', () => 10_000],
    [100, 'uneven', (index) => 2000 + ((index * 7919) % 16_000)],
    [250, 'even', () => 10_000],
  ])('keeps %i workers busy with %s fits', (workers, _, fitMs) => {
    const engine = simulate(workers);
    const [seconds] = engine.train({ fits: 5000, fitMs });
    expect((5000 * 10) / workers / seconds).toBeGreaterThan(0.6);
    expect(engine.widestHistory).toBeLessThanOrEqual(50);
  });
});
