import { openSource, type Sources } from '../../data/sources/source-file.js';
import type { ActivityInput, Pass } from '../../runs/protocol.js';
import type { Store } from '../../storage/store.js';
import { once } from '../../storage/work/results.js';
import { WorkFiles, type BundleCache } from '../../storage/work/work-files.js';
import { hashOfJson } from '../../support/hash.js';
import { ENGINE_VERSION } from './definitions.js';
import type { SourceRange, StepContext, TaskContext } from './stage.js';

export interface Environment {
  readonly store: Store;
  readonly sources: Sources;
  readonly scored?: Store;
  readonly cache?: BundleCache;
}

export function taskContext({ store, sources, cache }: Environment, run: Pass, source?: SourceRange): TaskContext {
  const elsewhere = source && {
    sha256: source.content.sha256,
    read: () => openSource(sources, source.file).read(source.range.start, source.range.end),
  };
  const open: TaskContext['openSource'] = (file) => openSource(sources, file);
  return {
    files: new WorkFiles(store, { cache, verifiesOutputs: run.verifiesOutputs, elsewhere, openSource: open }),
    openSource: open,
    sourceFile: source?.file,
    loadModel: async (version) => (await import('../../runs/registry/views.js')).loadVersion(store, version),
  };
}

export function stepContext(
  environment: Environment,
  { run, tallies = {} }: ActivityInput,
  job: unknown,
): StepContext<unknown> {
  const { store, scored } = environment;
  return {
    ...taskContext(environment, run),
    store,
    scored,
    run,
    job,
    tallies,
    async cached(name, task, input) {
      const context = taskContext(environment, run);
      const key = `${name}/${hashOfJson([ENGINE_VERSION, input])}`;
      return (await once(store, context.files, key, () => task(context, input))).result;
    },
  };
}
