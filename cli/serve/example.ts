/** A request to paste into a shell, made from one of the store's own models. */
import { inputsOf, type ModelInput } from '../../shared/app/model-inputs.js';
import { Registry } from '../../shared/runs/registry/registry.js';
import { loadVersion, summariseModels } from '../../shared/runs/registry/views.js';
import type { Store } from '../../shared/storage/store.js';
import { compareText } from '../../shared/support/words.js';
import { PLAIN_NAME } from '../remote/client.js';

const LONGEST_BODY = 2_000;

const PLACEHOLDERS = {
  number: null,
  string: null,
  boolean: true,
  date: '2024-01-15',
  timestamp: '2024-01-15 12:00:00',
};

/** Columns and categories are users' text, and a shell must run none of it. */
const shellWord = (text: string): string => (/^[\w:/.%-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`);

/** Of a column that only feeds derived ones, the model knows no value. */
function exampleValue({ type, typical }: ModelInput): unknown {
  if (typical === undefined) return PLACEHOLDERS[type];
  return type === 'number' ? Number(typical) : typical;
}

/** For the target that was trained last. Undefined when none has a champion. */
export async function curlExample(store: Store, url: string, hasKey: boolean): Promise<string | undefined> {
  const newest = (await summariseModels(store))
    .filter(({ champion }) => champion !== null)
    .sort((a, b) => compareText(b.versions.at(-1)?.createdAt ?? '', a.versions.at(-1)?.createdAt ?? ''))
    .at(0);
  if (!newest) return undefined;
  const { pipeline, target } = newest;
  const model = await loadVersion(store, (await Registry.open(store, { pipeline, target })).version());
  const row = Object.fromEntries(inputsOf(model).map((input) => [input.name, exampleValue(input)]));
  // JSON leaves some control characters as they are, and a terminal would act on them.
  const body = JSON.stringify({ rows: [row] }).replace(
    /\p{Cc}/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const path = PLAIN_NAME.test(target)
    ? `${encodeURIComponent(target)}/predict`
    : `-/predict?target=${encodeURIComponent(target)}`;
  return [
    `curl ${shellWord(`${url}/api/models/${encodeURIComponent(pipeline)}/${path}`)}`,
    ...(hasKey ? ['-H "x-functions-key: $FANFOLD_KEY"'] : []),
    `-d ${body.length > LONGEST_BODY ? '@rows.json' : shellWord(body)}`,
  ].join(' ');
}
