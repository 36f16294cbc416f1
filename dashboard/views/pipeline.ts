import type { QuarantineView } from '../../shared/runs/quarantine.js';
import type { RunResult } from '../../shared/runs/result.js';
import type { RunSummary, RunView } from '../../shared/runs/view.js';
import { call, listRuns, pipelinePath, runPath } from '../api.js';
import { html } from '../dom.js';
import { live, type Live } from '../live.js';
import { pipelineCard, type ListedPipeline } from '../parts/pipeline-card.js';
import { decisionsCard } from '../parts/quarantine.js';
import { runsCard, SHOWN_RUNS } from '../parts/runs.js';
import { HOME } from '../places.js';
import type { View } from './view.js';

export function pipelineView(signal: AbortSignal, name: string): View {
  const results = new Map<string, RunResult>();
  let resultsWanted = SHOWN_RUNS;

  /** An attempt's result never changes, so it is read once. A run whose result cannot be read is listed without it. */
  async function resultOf({ runId, attempt, status }: RunSummary): Promise<RunResult | undefined> {
    const key = `${runId}/${attempt}`;
    if (status === 'succeeded' && !results.has(key)) {
      const view = await call<RunView>(runPath(runId)).catch(() => undefined);
      if (view && 'targets' in view) results.set(key, view);
    }
    return results.get(key);
  }

  async function loadRuns() {
    const runs = await listRuns(name);
    return [runs, await Promise.all(runs.slice(0, resultsWanted).map(resultOf))] as const;
  }

  const page: Live = live(signal, {
    load: () =>
      Promise.all([
        call<ListedPipeline>(pipelinePath(name)),
        loadRuns(),
        // If it is damaged, the health says so.
        call<QuarantineView>(pipelinePath(name, '/quarantine')).catch(() => undefined),
      ]),
    draw([found, runs, quarantine]) {
      const list = runsCard(...runs);
      list.querySelector('summary')?.addEventListener('click', () => {
        resultsWanted = Infinity;
        void page.refresh();
      });
      return html(
        'div',
        { class: 'columns' },
        html(
          'div',
          { class: 'stack' },
          pipelineCard(found, 'Health', page.refresh),
          quarantine &&
            decisionsCard({ pipeline: name, refresh: page.refresh }, quarantine, found.savedAt !== undefined),
        ),
        list,
      );
    },
  });
  return { title: name, trail: [['Pipelines', HOME]], content: page.element };
}
