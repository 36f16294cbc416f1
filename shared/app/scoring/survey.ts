import { isEmptyPart } from '../../data/sources/empty-parts.js';
import { withFolderValues } from '../../data/sources/partition-folders.js';
import { isIgnoredPath } from '../../data/sources/select-files.js';
import type { SourceFile } from '../../data/sources/source-file.js';
import { storedFile } from '../../data/sources/stored-files.js';
import { outputKeyOf, readScoringReport, reportKeyOf, type ScoringJob } from '../../runs/scoring-job.js';
import { CONTAINERS } from '../../storage/open-store.js';
import { isPlainKey, type Entry } from '../../storage/store.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { compareNames } from '../../support/words.js';
import type { App } from '../app.js';
import { refuseTableFiles } from './delta-inputs.js';
import { EMPTY_LEDGER, markOf, readLedger, type Ledger, type Standing } from './ledger.js';
import { readTargets, type Target, type Targets } from './targets.js';

/** Works out which outputs a folder of `to-score` calls for. Nothing here writes. */

/** One file's output for one target. */
export interface Output extends Target, Pick<ScoringJob, 'outputFormat'> {
  readonly pipeline: string;
  readonly path: string;
  readonly input: Entry;
  readonly file: SourceFile;
  /** In `scored`. */
  readonly key: string;
}

export interface Survey {
  /** The folder's name, which is empty for the files that are in none. */
  readonly pipeline: string;
  readonly inputs: readonly Entry[];
  readonly targets: readonly Target[];
  readonly registries: Ledger['registries'];
  readonly ledger: Ledger;
  /** Each with what the ledger says of it, if that still holds. */
  readonly outputs: readonly (Output & { readonly standing?: Standing })[];
  /** By a refused file's key, the output that has taken its name. */
  readonly refused: ReadonlyMap<string, Output>;
  /** By the key of a file in a Delta table, why it is refused. */
  readonly inTables: ReadonlyMap<string, string>;
  versionOf(scoredKey: string): Promise<string | undefined>;
}

/** A key that ends in a slash is how some tools keep an empty folder. */
export const isInput = (key: string): boolean => !key.endsWith('/') && !isIgnoredPath(key);

export const folderOf = (key: string): string => (isPlainKey(key) && key.includes('/') ? key.split('/')[0] : '');

export const listInputs = async ({ toScore }: App, pipeline: string): Promise<Entry[]> =>
  (await toScore.list(`${pipeline}/`)).filter(({ key }) => isInput(key) && folderOf(key) === pipeline);

/** What has succeeded or was cancelled stays so, whoever is champion. */
export function markOfOutput(
  { input, champion }: Output,
  status: Standing['status'],
  versions: readonly (string | undefined)[],
): string {
  const isFinal = status === 'succeeded' || status === 'cancelled';
  return markOf(input.key, input.version, ...versions, isFinal ? undefined : champion?.version);
}

/** `e.jsonl` and `e.jsonl.csv` ask for the same name. It stays with the one that has it, or goes to the older. */
async function chooseOwner(app: App, rivals: Output[], versionOf: Survey['versionOf']): Promise<Output> {
  const { report } = await readScoringReport(app.scored, rivals[0].key);
  const owner = rivals.find(({ file }) => file.name === report?.input);
  if (owner) return owner;
  const notes = await mapConcurrently(rivals, ({ input }) => versionOf(reportKeyOf(input.key)));
  const unrefused = rivals.filter((_, index) => notes[index] === undefined);
  return (unrefused.length > 0 ? unrefused : rivals).toSorted(
    (a, b) => a.input.modifiedAtMs - b.input.modifiedAtMs || compareNames(a.path, b.path),
  )[0];
}

async function survey(
  app: App,
  { pipeline, inputs, ledger, versionOf }: Pick<Survey, 'pipeline' | 'inputs' | 'ledger' | 'versionOf'>,
  { targets, registries, outputFormat }: Targets,
): Promise<Survey> {
  const byKey = new Map<string, Output[]>();
  const inTables = await refuseTableFiles(app, inputs);
  for (const input of inputs.filter(({ key, size }) => !inTables.has(key) && !isEmptyPart(key, size))) {
    const path = input.key.slice(pipeline.length + 1);
    const file = withFolderValues(storedFile(CONTAINERS.toScore, input), path);
    for (const target of targets) {
      const key = outputKeyOf({ pipeline, target: target.target, path, outputFormat });
      byKey.set(key, [...(byKey.get(key) ?? []), { ...target, pipeline, path, input, file, key, outputFormat }]);
    }
  }
  const refused = new Map<string, Output>();
  const outputs = await mapConcurrently([...byKey], async ([key, rivals]) => {
    const versions = await Promise.all([key, reportKeyOf(key)].map(versionOf));
    const standing = ledger.outputs[markOf(key)] as Standing | undefined;
    const known = standing && rivals.find((one) => markOfOutput(one, standing.status, versions) === standing.mark);
    const owner = known ?? (rivals.length > 1 ? await chooseOwner(app, rivals, versionOf) : rivals[0]);
    for (const rival of rivals) if (rival !== owner && owner.champion) refused.set(rival.input.key, owner);
    return { ...owner, standing: known && standing };
  });
  return { pipeline, inputs, targets, registries, ledger, outputs, refused, inTables, versionOf };
}

/** From listings and the ledger, so its cost does not grow with the files. */
export async function surveyFolder(app: App, pipeline: string, inputs: readonly Entry[]): Promise<Survey> {
  const [ledger, listed] = await Promise.all([readLedger(app.store, pipeline), app.scored.list(pipeline)]);
  const versions = new Map(listed.map(({ key, version }) => [key, version]));
  const versionOf = (key: string) => Promise.resolve(versions.get(key));
  return survey(app, { pipeline, inputs, ledger, versionOf }, await readTargets(app.store, pipeline, ledger));
}

/** Of one file and any rival for its output's name, without listing their folder. */
export async function surveyFile(app: App, key: string): Promise<Survey> {
  const pipeline = folderOf(key);
  const targets = await readTargets(app.store, pipeline, EMPTY_LEDGER);
  const extension = `.${targets.outputFormat}`;
  const rival = key.toLowerCase().endsWith(extension) ? key.slice(0, -extension.length) : key + extension;
  const keys = [key, rival].filter((one) => isPlainKey(one) && isInput(one));
  const inputs = (await mapConcurrently(keys, (one) => app.toScore.stat(one))).filter((one) => one !== undefined);
  const versionOf = async (one: string) => (await app.scored.stat(one))?.version;
  return survey(app, { pipeline, inputs, ledger: EMPTY_LEDGER, versionOf }, targets);
}
