import { defineStage } from '../../engine/stage.js';

/** Plain text is only cut at its lines, and Parquet at its rows. Anything else is unpacked or converted, and is far larger than it looks. */
const secondsToScan = ({ name, size }: { name: string; size: number }): number =>
  size / 2 ** 20 / (/\.(csv|tsv|txt|parquet)$/i.test(name) ? 200 : 2);

export const scanFile = defineStage({
  version: 5,
  label: 'scanning files',
  seconds: ({ input }) => secondsToScan(input),
  plan: async () => (await import('./plan.js')).planScan,
  task: async () => (await import('./task.js')).scanFile,
});
