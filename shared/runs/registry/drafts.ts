import { tablesRead } from '../../data/sources/delta/table.js';
import type { SourceFile } from '../../data/sources/source-file.js';
import { parseExpression } from '../../data/sql/parse.js';
import type { Expression, ExpressionOf } from '../../data/sql/syntax.js';
import { columnKey } from '../../data/table/table.js';
import { columnsOf, traceColumns } from '../../model/features/derive.js';
import type { Derivation } from '../../model/features/encoding.js';
import type { Target } from '../../spec/spec.js';
import { DocumentFormat } from '../../storage/documents.js';
import type { Store } from '../../storage/store.js';
import { ConflictError, NotFoundError } from '../../support/errors.js';
import { hashOfJson } from '../../support/hash.js';
import { quote, suggest } from '../../support/words.js';
import { runFolder, type Job } from '../job.js';
import { readRunResult } from '../record.js';
import type { Admission, TargetResult } from '../result.js';
import { findRun } from '../view.js';
import { nameOf, Registry, type ModelName } from './registry.js';
import type { DataFile, Draft, Lineage } from './version.js';
import { shown, type ShownVersion } from './views.js';

/** Kept with a run, so that any of its models can be registered later. */
const LINEAGES = new DocumentFormat<{ targets: readonly (readonly [target: string, lineage: Lineage])[] }>(
  'fanfold-lineage',
  3,
);

const keyOf = (runId: string): string => `${runFolder(runId)}lineage.json`;

export const saveLineages = (store: Store, runId: string, targets: readonly (readonly [string, Lineage])[]) =>
  LINEAGES.write(store, keyOf(runId), { targets });

/** None for a run that has not ended well. */
export const readLineages = async (store: Store, runId: string): Promise<Lineage[]> =>
  (await LINEAGES.read(store, keyOf(runId)))?.targets.map(([, lineage]) => lineage) ?? [];

export function draftOf(
  runId: string,
  { models, metric }: Pick<TargetResult, 'models' | 'metric'>,
  model: string,
  lineage: Lineage,
): Draft {
  if (!Object.hasOwn(models, model))
    throw new NotFoundError(
      `Run ${runId} has no model ${quote(model)} for that target. ${suggest(model, Object.keys(models))}`,
    );
  const { type, params, file, sha256, tested, cv, test, error } = models[model];
  if (file === undefined || sha256 === undefined)
    throw new ConflictError(`${model} failed in run ${runId}, so there is nothing to register: ${error}`);
  return { runId, model, type, params, file, sha256, tested, metric, cv, test, ...lineage };
}

/** Makes any model of a finished run a version. It does not become the champion. */
export async function registerByName(
  store: Store,
  name: ModelName,
  runId: string,
  model: string,
): Promise<ShownVersion> {
  const { pipeline, status } = await findRun(store, runId);
  const [result, lineages] = await Promise.all([readRunResult(store, runId), LINEAGES.read(store, keyOf(runId))]);
  if (!result || !lineages) throw new ConflictError(`Run ${runId} has no models to register: its status is ${status}.`);
  const lineage = pipeline === name.pipeline ? new Map(lineages.targets).get(name.target) : undefined;
  if (!lineage) {
    const names = lineages.targets.map(([target]) => nameOf({ pipeline, target }));
    throw new NotFoundError(`Run ${runId} did not train ${quote(nameOf(name))}. ${suggest(nameOf(name), names)}`);
  }
  const draft = draftOf(runId, result.targets[name.target], model, lineage);
  const registry = await Registry.open(store, name);
  const promotion = { policy: 'manual', decision: 'kept', reason: 'Registered by hand.' } as const;
  return shown(await registry.register(draft, () => promotion));
}

/** Hashes of the rest are stored, so its keys and their order must stay as they are. */
const FORMAT_KEYS = new Set(['start', 'end', 'digits', 'ignoresZone']);

function namedOperands(kind: Expression['kind'], operands: readonly Expression[]): object {
  const [operand, second, high] = operands;
  if (kind === 'logic' || kind === 'call') return { operands };
  if (kind === 'arithmetic' || kind === 'comparison') return { left: operand, right: second };
  if (kind === 'in') return { operand, items: operands.slice(1) };
  return kind === 'between' ? { operand, low: second, high } : { operand, pattern: second };
}

/** An expression without its spacing, comments and the letter case of its names. */
function meaningOf(expression: string): string {
  return JSON.stringify(parseExpression(expression), (key, value: unknown) => {
    if (FORMAT_KEYS.has(key)) return undefined;
    if (key === 'name') return columnKey(value as string);
    if (!value || typeof value !== 'object' || !('operands' in value)) return value;
    const { kind, operands } = value as ExpressionOf<'call'>;
    return Object.fromEntries(
      Object.entries(value).flatMap((entry) =>
        entry[0] === 'operands' ? Object.entries(namedOperands(kind, operands)) : [entry],
      ),
    ) as unknown;
  });
}

function derivationsBehind(derive: readonly Derivation[], names: readonly string[]): string[][] {
  return traceColumns(derive, names).derive.map(({ name, expression }) => [columnKey(name), meaningOf(expression)]);
}

interface TrainedData extends Pick<Lineage, 'trainedOn' | 'leaks' | 'related'> {
  /** By file: the training files, then the test files. */
  readonly digests: readonly string[];
  /** By related table, and then by file. */
  readonly tableDigests: readonly (readonly string[])[];
  readonly takenAt: string;
  readonly admission?: Admission;
}

export function lineageOf({ spec, text, files: snapshot }: Job, target: Target, data: TrainedData): Lineage {
  const { trainedOn, leaks, related, admission } = data;
  const quarantined = admission?.quarantined ?? [];
  const held = new Set(quarantined.flatMap(({ file, part }) => (part ? [] : file)));
  const describe = ({ name, size, version, modifiedAtMs }: SourceFile, digest: string, isTest = false): DataFile => ({
    name,
    role: isTest ? 'test' : held.has(name) ? 'quarantined' : 'train',
    size,
    version,
    modifiedAt: new Date(modifiedAtMs).toISOString(),
    digest,
  });
  const files = [...snapshot.train, ...snapshot.test].map((file, at) =>
    describe(file, data.digests[at], at >= snapshot.train.length),
  );
  const tableFiles = spec.related?.flatMap(({ name: table }, index) =>
    (snapshot.related?.[index] ?? []).map((file, at) => ({ table, ...describe(file, data.tableDigests[index][at]) })),
  );
  return {
    spec: text.text,
    identity: hashOfJson([spec.derive, spec.where, spec.split, target, trainedOn.file?.sha256, ...(related ?? [])]),
    data: { takenAt: data.takenAt, files, tables: tablesRead(snapshot), tableFiles },
    trainedOn,
    related,
    label: hashOfJson([target.task, meaningOf(target.label), derivationsBehind(spec.derive, columnsOf(target.label))]),
    leaks,
    released: admission?.released.length ? admission.released.map(({ id }) => id) : undefined,
  };
}
