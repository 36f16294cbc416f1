import { unlessDamaged } from '../../runs/health.js';
import { Registry, targetsWithLogs } from '../../runs/registry/registry.js';
import { readPipeline, specOf } from '../../runs/saved-pipeline.js';
import type { ScoringJob } from '../../runs/scoring-job.js';
import { PIPELINE_NAME } from '../../spec/names.js';
import type { Store } from '../../storage/store.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { markOf, type Ledger, type RegisteredTarget } from './ledger.js';

/** One that has left the spec has no champion here. It is listed so that its stale outputs are still removed. */
export interface Target extends RegisteredTarget {
  readonly isWanted: boolean;
}

export interface Targets extends Pick<ScoringJob, 'outputFormat'> {
  readonly targets: Target[];
  readonly registries?: Ledger['registries'];
}

async function readRegistries(store: Store, pipeline: string, known: Ledger['registries']) {
  const { targets, entries } = await targetsWithLogs(store, pipeline);
  const mark = markOf(entries.map(({ key, version }) => [key, version]));
  if (known?.mark === mark) return known;
  const read = async (target: string): Promise<RegisteredTarget> => {
    // A damaged registry is in the pipeline's health, and must not stop the other targets.
    const { champion } = (await unlessDamaged(Registry.open(store, { pipeline, target }), [])) ?? {};
    return {
      target,
      champion: champion && { version: champion.version, file: champion.file, sha256: champion.sha256 },
    };
  };
  return { mark, targets: await mapConcurrently(targets, read) };
}

/** The saved spec says which targets score. With none saved, all that have models do. */
export async function readTargets(store: Store, pipeline: string, ledger: Ledger): Promise<Targets> {
  if (!PIPELINE_NAME.test(pipeline)) return { targets: [], outputFormat: 'csv' };
  const [saved, registries] = await Promise.all([
    readPipeline(store, pipeline),
    readRegistries(store, pipeline, ledger.registries),
  ]);
  const champions = new Map(registries.targets.map(({ target, champion }) => [target, champion]));
  const spec = saved && specOf(saved);
  const wanted = spec ? spec.targets.map(({ name }) => name) : [...champions.keys()];
  const targets = [...new Set([...wanted, ...champions.keys()])].map((target) => {
    const isWanted = wanted.includes(target);
    return { target, isWanted, champion: isWanted ? champions.get(target) : undefined };
  });
  return { targets, registries, outputFormat: spec?.scoring?.format ?? 'csv' };
}
