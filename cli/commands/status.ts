import { healthOfStore, type Health } from '../../shared/runs/health.js';
import { InputError, NotFoundError } from '../../shared/support/errors.js';
import { quote, suggest } from '../../shared/support/words.js';
import { openExistingStore, type CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { formatHealth, type NamedHealth } from '../views/health.js';
import { print, printJson } from '../views/terminal.js';

async function healthOfApp(url: string): Promise<NamedHealth[]> {
  const listed = await new AppClient(url).call<{ name: string; health?: Health }[]>('GET', ['pipelines']);
  return listed.map(({ name, health }) => {
    if (!health) throw new InputError('The app is older than this command, and reports no health. Deploy it again.');
    return { name, health };
  });
}

export async function status(only: string | undefined, { url, store, json }: CommonOptions): Promise<void> {
  const all = await (url === undefined ? healthOfStore(await openExistingStore(store)) : healthOfApp(url));
  const pipelines = all.filter(({ name }) => only === undefined || name === only);
  if (only !== undefined && pipelines.length === 0) {
    const remedy =
      all.length > 0
        ? suggest(
            only,
            all.map(({ name }) => name),
          )
        : 'There are none: check --url or --store.';
    throw new NotFoundError(`There is no pipeline ${quote(only)}. ${remedy}`);
  }
  if (json) printJson(pipelines);
  else print(pipelines.length > 0 ? pipelines.map(formatHealth).join('\n\n') : 'No pipelines yet.');
  if (pipelines.some(({ health }) => health.status !== 'ok')) process.exitCode = 1;
}
