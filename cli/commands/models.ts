import { explainModel } from '../../shared/model/models/explain.js';
import { serialiseWithTables } from '../../shared/model/scoring/exported-tables.js';
import { rowsOfTable } from '../../shared/model/scoring/joiner.js';
import type { ModelsSummary, ModelsView, ShownVersion } from '../../shared/runs/registry/views.js';
import { InputError } from '../../shared/support/errors.js';
import { sha256 } from '../../shared/support/hash.js';
import { formatScore } from '../../shared/support/numbers.js';
import { parseReference, resolveModel } from '../model-source.js';
import type { CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { formatModel, formatRegistry, formatSignature, treesOf } from '../views/model.js';
import { inform, print, printable, printAs, printJson, tableIfAny, warn } from '../views/terminal.js';
import { writeOutput } from '../write-output.js';

type Reference = ReturnType<typeof parseReference>;
type MoveOptions = CommonOptions & { readonly reason?: string };

export async function list(only: string | undefined, options: CommonOptions): Promise<void> {
  const all = await (await AppClient.open(options)).call<ModelsSummary[]>('GET', ['models']);
  const models = all.filter(({ name, pipeline }) => only === undefined || only === name || only === pipeline);
  for (const { error } of models) if (error) inform(`warning: ${error}\n`);
  if (options.json) return printJson(models);
  const rows = models.map(({ name, champion, retired, versions }) => {
    const reigning = versions.find(({ version }) => version === champion);
    return [
      name,
      String(versions.at(-1)?.version ?? 0),
      String(champion ?? (retired ? 'retired' : '–')),
      reigning?.type ?? '',
      reigning ? `${reigning.metric} ${formatScore(reigning.test?.[reigning.metric])}` : '',
    ];
  });
  print(tableIfAny(['model', 'versions', 'champion', 'type', 'test'], rows, 'lrr').at(0) ?? 'No models yet.');
}

export async function show(reference: string, options: CommonOptions & { trees: number }): Promise<void> {
  const { model, registered } = await resolveModel(reference, options, { orLatest: true });
  if (options.json) {
    const { type, params, task, classes, inputs } = model;
    const details = { type, params, task, classes, inputs, ...explainModel(model) };
    return printJson({ ...registered?.view, ...registered?.version, ...details, trees: treesOf(model, options.trees) });
  }
  if (registered) print(`${formatRegistry(registered.view)}\n`);
  const title = registered ? `Version ${registered.version.version}` : reference;
  print(formatModel(model, title, options.trees, registered?.version));
}

export async function register(
  reference: string,
  options: CommonOptions & { run: string; model: string },
): Promise<void> {
  const client = await AppClient.open(options);
  const body = { runId: options.run, model: options.model };
  const version = await client.callModel<ShownVersion>('POST', parseReference(reference).name, ['versions'], { body });
  printAs(options, version, () =>
    printable(`${options.model} is ${reference}@${version.version}. To make it the champion, promote it.`),
  );
}

const describeChampion = ({ name, champion }: ModelsView) => `The champion of ${name} is version ${champion}.`;

async function move(action: string, { name, version }: Reference, options: MoveOptions, describe = describeChampion) {
  const client = await AppClient.open(options);
  // A second rollback would go back further.
  const call = { body: { version, reason: options.reason || undefined }, retries: action !== 'rollback' };
  printAs(options, await client.callModel<ModelsView>('POST', name, [action], call), (view) =>
    printable(describe(view)),
  );
}

export async function promote(reference: string, given: number | undefined, options: MoveOptions): Promise<void> {
  const { name, version = given } = parseReference(reference);
  if (version === undefined) throw new InputError(`Say which version to promote, as in ${reference}@2.`);
  await move('promote', { name, version }, options);
}

export async function rollback(reference: string, options: MoveOptions): Promise<void> {
  const { name, version } = parseReference(reference);
  if (version !== undefined)
    throw new InputError(`A rollback goes to the champion before this one. To choose a version, promote ${reference}.`);
  await move('rollback', { name }, options);
}

export async function retire(reference: string, options: MoveOptions): Promise<void> {
  if (!reference.includes('/'))
    throw new InputError(
      `Say which target to retire, as in ${reference}/TARGET. To retire a Function app's whole pipeline, use: fanfold pipelines retire`,
    );
  const { name, version } = parseReference(reference);
  if (version !== undefined)
    throw new InputError(`A target is retired whole, and keeps its versions. Leave out @${version}.`);
  const kept = 'and kept its versions. To bring it back, promote one of them.';
  await move('retire', { name }, options, (view) => `Retired ${view.name}, ${kept}`);
}

type ExportOptions = CommonOptions & { readonly out?: string; readonly format: 'json' | 'onnx' };

async function exportAsOnnx(reference: string, { out, ...options }: ExportOptions): Promise<void> {
  if (out === undefined || out === '-')
    throw new InputError('An ONNX model is a binary file. Say where to write it, as in --out model.onnx.');
  const { model, registered } = await resolveModel(reference, options);
  const { exportOnnx } = await import('../../shared/model/onnx/export.js');
  const { bytes, signature } = exportOnnx(model, reference);
  await writeOutput(out, [bytes]);
  if (options.json) return printJson({ file: out, version: registered?.version.version, ...signature });
  print(formatSignature(signature));
  inform(`Wrote ${out}.`);
}

async function exportModel(reference: string, options: ExportOptions): Promise<void> {
  if (options.format === 'onnx') return exportAsOnnx(reference, options);
  const resolved = await resolveModel(reference, options);
  const { model, registered } = resolved;
  const tables = await resolved.tables();
  // Now, and not when someone comes to use the file.
  for (const { name } of model.lookups?.tables ?? []) rowsOfTable(tables, name);
  const bytes = tables.length > 0 ? serialiseWithTables(model, tables, reference) : resolved.bytes;
  await writeOutput(options.out, [bytes]);
  if (options.out === undefined) return;
  if (/\.onnx$/i.test(options.out)) warn([`${options.out} holds Fanfold's own JSON. For ONNX, add --format onnx.`]);
  if (options.json)
    printJson({ file: options.out, version: registered?.version.version, sha256: registered && sha256(bytes) });
  else inform(`Wrote ${options.out}.`);
}

export { exportModel as export };
