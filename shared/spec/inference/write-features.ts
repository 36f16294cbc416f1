/** Adds what was inferred to a spec as its author wrote it, with its comments. */

import { Document, isMap, isScalar, isSeq, visit, type Node } from 'yaml';
import type { Derivation, Feature } from '../../model/features/encoding.js';
import { quote } from '../../support/words.js';
import type { SpecText } from '../spec.js';
import { parseYaml, readYaml } from '../yaml.js';
import type { Leak } from './leaks.js';
import { featureLines } from './write-spec.js';

export interface FeaturesToWrite {
  readonly derived: readonly Derivation[];
  /** For each of the spec's targets. Absent where it lists its own. */
  readonly targets: readonly (
    { readonly features: readonly Feature[]; readonly leftOut: readonly Leak[] } | undefined
  )[];
}

/** What an alias shares must not change in its other places, so a spec that has one is written out in full. */
function documentOf(text: SpecText): Document {
  const { document } = parseYaml(text);
  const aliases: unknown[] = [];
  visit(document, { Alias: (_, alias) => void aliases.push(alias) });
  const isPlain = aliases.length === 0 && isMap(document.contents) && !document.contents.flow;
  return isPlain ? document : new Document(readYaml(text), { aliasDuplicateObjects: false });
}

const entriesOf = (node: unknown): unknown[] => (isMap(node) ? node.items.map(({ value }) => value) : []);

function movePaths(document: Document, moved: (path: string) => string): void {
  const sources = [document.get('source'), document.getIn(['source', 'join']), ...entriesOf(document.get('tables'))];
  for (const source of sources.filter((node) => isMap(node))) {
    const paths = ['paths', 'test'].map((key): unknown => source.get(key, true));
    for (const path of paths.flatMap((node) => (isSeq(node) ? node.items : node)))
      if (isScalar(path)) path.value = moved(String(path.value));
  }
}

function addDerivations(document: Document, derived: readonly Derivation[]): void {
  const { contents } = document;
  if (derived.length === 0 || !isMap(contents)) return;
  if (!isMap(document.get('derive'))) {
    document.delete('derive');
    const before = contents.items.findIndex(({ key }) => String(key) === 'targets');
    contents.items.splice(before, 0, document.createPair('derive', {}));
  }
  const derive = document.get('derive');
  if (!isMap(derive)) return;
  derive.flow = false;
  const pairs = derived.map(({ name, expression }) => document.createPair<Node>(name, expression));
  pairs[0].key.commentBefore = ' Inferred from the training rows.';
  derive.items.push(...pairs);
}

/** `moved` gives each path as the written spec must name it. */
export function writeFeatures(
  text: SpecText,
  { derived, targets }: FeaturesToWrite,
  moved: (path: string) => string,
): string {
  const document = documentOf(text);
  movePaths(document, moved);
  addDerivations(document, derived);
  const written = document.get('targets');
  entriesOf(written).forEach((target, at) => {
    const inferred = targets[at];
    if (!inferred || !isMap(target) || !isMap(written)) return;
    const lines = featureLines(inferred.features).join('\n');
    const pair = document.createPair<Node>('features', parseYaml({ name: text.name, text: lines }).document.contents);
    pair.key.commentBefore = [
      ` Keep only what is known at the time of a prediction.${inferred.leftOut.length > 0 ? ' Left out:' : ''}`,
      ...inferred.leftOut.map(({ column, reason }) => `   ${quote(column)} ${reason}`),
    ].join('\n');
    written.flow = target.flow = false;
    target.items.push(pair);
  });
  return document.toString({ lineWidth: 0 });
}
