/** The commands that send, list and delete a pipeline's files in a Function app. */
import { dirname, resolve } from 'node:path';
import { createInterface } from 'node:readline/promises';
import type { ListedFile } from '../../shared/api/files.js';
import { CONTAINERS } from '../../shared/storage/open-store.js';
import { mapConcurrently } from '../../shared/support/concurrency.js';
import { InputError, NotFoundError } from '../../shared/support/errors.js';
import { formatBytes } from '../../shared/support/numbers.js';
import { countOf, quote, suggest } from '../../shared/support/words.js';
import { readSpecFile } from '../load-job.js';
import type { CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { pushSpec, type Pushed } from '../remote/push-spec.js';
import {
  formatTime,
  inform,
  print,
  printable,
  printAs,
  printJson,
  tableIfAny,
  tabulate,
  warn,
} from '../views/terminal.js';

interface PushFlags extends CommonOptions {
  readonly url: string;
  readonly data?: readonly string[];
  readonly sync?: boolean;
  readonly yes?: boolean;
  readonly dryRun?: boolean;
}

function listed(heading: string, paths: readonly string[]): string {
  if (paths.length === 0) return `${heading} no files.`;
  const rows = paths.map((path) => ['', path]);
  return [`${heading} ${countOf(paths.length, 'file')}:`, ...tabulate(rows, '')].join('\n');
}

/** Ctrl-C and Ctrl-D are a no. */
async function agrees(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((settle) => terminal.once('close', () => settle('')));
  const answer = await Promise.race([terminal.question(question).catch(() => ''), closed]);
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

async function confirmDeletion(paths: readonly string[], yes = false): Promise<void> {
  inform(listed('From the app, --sync will delete', paths));
  if (yes) return;
  if (!process.stdin.isTTY || !process.stderr.isTTY)
    throw new InputError('There is no terminal to ask in, so nothing was sent or deleted. Add --yes to go ahead.');
  if (!(await agrees('Go ahead? [y/N] '))) throw new InputError('Nothing was sent or deleted.');
}

function describePush({ pipeline, files, deleted, dryRun }: Pushed): string {
  const sent = files.filter((file) => file.sent).map(({ path }) => path);
  if (dryRun) return [listed('Would send', sent), ...(deleted ? [listed('Would delete', deleted)] : [])].join('\n');
  return `Saved ${pipeline}: ${countOf(sent.length, 'file')} sent, ${files.length - sent.length} already there${deleted ? `, ${deleted.length} deleted` : ''}.`;
}

export async function push(specPath: string, options: PushFlags): Promise<void> {
  const { url, data, sync, dryRun, yes } = options;
  const written = { text: await readSpecFile(specPath), folder: dirname(resolve(specPath)), data };
  const pushed = await pushSpec(AppClient.at(url), written, {
    sync,
    dryRun,
    confirm: (paths) => confirmDeletion(paths, yes),
  });
  printAs(options, pushed, describePush);
  warn(pushed.warnings);
}

type FileOptions = CommonOptions & { readonly url: string; readonly toScore?: boolean };

function openFolder(pipeline: string, { url, toScore }: FileOptions) {
  const client = AppClient.at(url);
  const route = ['pipelines', pipeline, toScore ? 'to-score' : 'files'];
  return {
    name: `${toScore ? CONTAINERS.toScore : CONTAINERS.incoming}/${pipeline}/`,
    list: () => client.call<ListedFile[]>('GET', route),
    delete: (path: string) => client.call('DELETE', route, { query: { path } }),
  };
}

export async function list(pipeline: string, options: FileOptions): Promise<void> {
  const folder = openFolder(pipeline, options);
  const files = await folder.list();
  if (options.json) return printJson(files);
  const rows = files.map(({ path, size, modifiedAt }) => [path, formatBytes(size), formatTime(modifiedAt)]);
  print(tableIfAny(['file', 'size', 'modified (UTC)'], rows, 'lr').at(0) ?? printable(`No files in ${folder.name}.`));
}

async function deleteFiles(pipeline: string, given: readonly string[], options: FileOptions): Promise<void> {
  const folder = openFolder(pipeline, options);
  const there = (await folder.list()).map(({ path }) => path);
  const paths = [...new Set(given)];
  const unknown = paths.find((path) => !there.includes(path));
  if (unknown !== undefined) {
    const remedy = there.length > 0 ? suggest(unknown, there) : "The folder is empty: check the pipeline's name.";
    throw new NotFoundError(`There is no file ${quote(unknown)} in ${folder.name}, so nothing was deleted. ${remedy}`);
  }
  await mapConcurrently(paths, folder.delete, 4);
  printAs(options, { pipeline, deleted: paths }, () =>
    printable(`Deleted ${countOf(paths.length, 'file')} from ${folder.name}.`),
  );
}

export { deleteFiles as delete };
