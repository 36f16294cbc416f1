import type { PartitionJob } from '../../shared/data/formats/read-table.js';
import { columnKey } from '../../shared/data/table/table.js';
import { needsOfModel, partitionsToScore, prepareFiles, type FileLayout } from '../../shared/model/batch/layout.js';
import { describeScore } from '../../shared/model/contributions/attribution.js';
import { Explainer } from '../../shared/model/contributions/explainer.js';
import { joinText } from '../../shared/model/output/scored-partition.js';
import type { OutputFormat } from '../../shared/model/output/scored-rows.js';
import {
  addObservations,
  noObservations,
  requireScoredRows,
  summarise,
  type Observations,
} from '../../shared/model/scoring/observations.js';

import { InputError } from '../../shared/support/errors.js';
import { countOf } from '../../shared/support/words.js';
import { resolveModel } from '../model-source.js';
import { openTables, type TableOptions } from '../newer-tables.js';
import { listFiles, nameFlags, openFile, overridesOf, withFlagNames, type ReadingOptions } from '../open-files.js';
import type { CommonOptions } from '../options.js';
import { inform, printJson, warn } from '../views/terminal.js';
import { Threads } from '../workers.js';
import { writeOutput } from '../write-output.js';

interface ScoreOptions extends CommonOptions, ReadingOptions, TableOptions {
  readonly out?: string;
  readonly workers?: number;
  readonly format?: OutputFormat;
  readonly escapeFormulas: boolean;
  readonly explain?: boolean;
  readonly maxFailed?: number;
}

/** Roughly what reading, scoring and writing a row take. */
const NANOSECONDS_PER_ROW = 3000;

const FORMAT_OF_EXTENSION = new Map<string, OutputFormat | 'json'>([
  ['csv', 'csv'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['json', 'json'],
  ['parquet', 'parquet'],
]);

function formatOf({ out, format, json }: ScoreOptions): OutputFormat | 'json' {
  if (out === undefined && json) return 'json';
  const compression = /\.(bz2|zstd?|zip)$/i.exec(out ?? '')?.[1];
  if (compression && !format)
    throw new InputError(`--out: Fanfold does not write .${compression} files. To compress, end the name in .gz.`);
  const extension = /\.(\w+)$/.exec(out?.replace(/\.gz$/i, '') ?? '')?.[1].toLowerCase();
  const chosen = format ?? (extension === undefined ? 'csv' : FORMAT_OF_EXTENSION.get(extension));
  if (!chosen)
    throw new InputError(
      `--out: Fanfold does not write .${extension} files. Use .csv, .jsonl or .parquet, or give --format.`,
    );
  if (chosen === 'parquet' && out === undefined && process.stdout.isTTY)
    throw new InputError('Parquet is not text. Give a file with --out.');
  return chosen;
}

export async function score(reference: string, paths: readonly string[], options: ScoreOptions): Promise<void> {
  const out = options.out === '-' ? undefined : options.out;
  const format = formatOf({ ...options, out });
  const resolved = await resolveModel(reference, options);
  const { model, registered } = resolved;
  const { explain } = options;
  // Before any file is read or written, since an older model is refused.
  const explainer = explain ? new Explainer(model) : undefined;
  const related = await openTables(resolved, model.lookups?.tables ?? [], { table: options.table, out });
  const listed = await listFiles(paths, { out, needed: model.inputs, tableVersion: options.tableVersion });
  const files = listed.files.map(openFile);
  const slowdown = 1 + (explainer?.cost ?? 0) / NANOSECONDS_PER_ROW;
  const threads = new Threads({ workers: options.workers, files, model, tables: related.tables, slowdown });
  const typesEveryColumn =
    format === 'parquet' &&
    (await withFlagNames(
      (await import('../../shared/model/output/parquet/columns.js')).needsCells(files, overridesOf(options)),
    ));
  const layout = await withFlagNames(
    prepareFiles(model, files, overridesOf(options), needsOfModel(model), {
      surveyAll: threads.mapper('survey'),
      typesEveryColumn,
      explain,
    }),
  );
  const seen = noObservations(model);
  const outputWarnings: string[] = [];
  // It throws before the output takes an earlier file's place.
  async function* checked<Chunk>(chunks: AsyncIterable<Chunk>): AsyncGenerator<Chunk> {
    yield* chunks;
    requireScoredRows(seen, '--max-failed', options.maxFailed);
  }
  // Without the other files' layouts, since these settings travel with each partition.
  const columns = { ...layout, files: [], warnings: [] };
  /** Runs a task on each partition, and adds up what the tasks saw. `only` has the keys of the columns that it reads. */
  async function* onThreads<Settings, Result extends { seen: Observations }, Output>(
    map: (
      jobs: AsyncIterable<PartitionJob<NoInfer<Settings> & { file: FileLayout }>>,
    ) => AsyncIterable<readonly [unknown, Result]>,
    settings: Settings,
    outputOf: (result: Result) => Output,
    only?: readonly string[],
  ): AsyncGenerator<Output> {
    for await (const [, part] of map(partitionsToScore(files, layout, settings, only))) {
      Object.assign(seen, addObservations(seen, part.seen));
      yield outputOf(part);
    }
  }
  if (format === 'parquet') {
    const { asParquet } = await import('../../shared/model/output/parquet/write.js');
    const keys = model.inputs.map(({ name }) => columnKey(name));
    const parts = onThreads(threads.mapper('predict'), { columns }, (part) => part.outcomes, keys);
    await writeOutput(out, checked(asParquet(parts, { files, layout, classes: model.classes }, outputWarnings)));
  } else {
    const settings = { format, escapeFormulas: options.escapeFormulas, columns };
    const parts = onThreads(threads.mapper('score'), settings, (part) => part.bytes);
    await writeOutput(out, checked(joinText(parts, settings)), { ownsChunks: true });
  }

  const summary = summarise(model, seen);
  const warnings = [
    ...related.warnings,
    ...listed.warnings,
    ...layout.warnings.map(nameFlags),
    ...outputWarnings,
    ...summary.warnings,
  ];
  const version = registered?.version.version;
  const explained = explainer && {
    scale: explainer.scale,
    class: model.classes.length === 2 ? model.classes[1] : undefined,
  };
  if (out !== undefined && options.json) printJson({ file: out, version, ...summary, explained, warnings });
  else if (out !== undefined)
    inform(`Scored ${countOf(summary.scored, 'row')}${version ? ` with version ${version}` : ''} into ${out}.`);
  if (explainer && !options.json)
    inform(`Each row's contributions and base add up to ${describeScore(explainer.scale, model.classes)}.`);
  warn(warnings);
}
