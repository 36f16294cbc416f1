import { expect, it } from 'vitest';
import { formatHealth } from '../../../cli/views/pipeline.js';

it("prints findings of any code, and users' text can neither steer the terminal nor forge a line", () => {
  const text = formatHealth({
    name: 'tips',
    health: {
      status: 'needsAttention',
      lastRun: null,
      targets: { 'a\u001b[2J\nb': { champion: 3, championAgeDays: 12, refusals: 2 } },
      problems: [{ code: 'unheardOf', message: 'Column \u001b[31mx\r\nother: ok' }],
      notices: [{ code: 'alsoUnknown', message: 'Worth knowing.' }],
    },
  });
  expect(text).not.toMatch(/[^\P{Cc}\n]/u);
  expect(text.split('\n').filter((line) => !line.startsWith(' '))).toEqual(['tips: needs attention']);
  expect(text).toMatch(/version 3, 12 days old; 2 versions not promoted\n {2}problem: Column[^]*notice: Worth knowing/);
});

it('does not call a pipeline ok that serves nothing', () => {
  const titleOf = (targets) =>
    formatHealth({ name: 'tips', health: { status: 'ok', lastRun: null, targets, problems: [], notices: [] } }).split(
      '\n',
    )[0];
  expect([{}, { y: { champion: null, retired: 'target' } }, { y: { champion: 1 } }].map(titleOf)).toEqual([
    'tips: no champion yet',
    'tips: retired',
    'tips: ok',
  ]);
});
