import { readFile } from 'node:fs/promises';
import { headerOf } from '../../shared/batch/layout.js';
import { prepareFiles, scoreFiles } from '../../shared/batch/score-files.js';
import { parseModel } from '../../shared/models/model-file.js';
import { csvLine } from '../../shared/output/csv.js';
import { Scorer } from '../../shared/scoring/scorer.js';
import { localSources } from '../../shared/sources/local-sources.js';
import { openSource } from '../../shared/sources/source-file.js';
import { unlessAbsent } from '../../shared/storage/files.js';
import { InputError } from '../../shared/support/errors.js';
import { findFiles } from '../load-job.js';
import { warn } from '../views/terminal.js';
import { writeOutput } from '../write-output.js';

export async function score(modelPath: string, paths: readonly string[], options: { out?: string }): Promise<void> {
  const bytes = await unlessAbsent(readFile(modelPath));
  if (!bytes)
    throw new InputError(`There is no model file ${modelPath}. Give the path that \`fanfold train\` printed.`);
  const scorer = new Scorer(parseModel(bytes, modelPath));
  const files = (await findFiles(paths)).map((file) => openSource(localSources, file));
  const layout = await prepareFiles(scorer.model, files);
  async function* lines(): AsyncGenerator<string> {
    yield csvLine(headerOf(layout));
    for await (const rows of scoreFiles(scorer, files, layout, scorer.noGaps())) {
      yield rows
        .map((row) =>
          csvLine([...row.cells, row.prediction, ...row.probabilities, ...(layout.error ? [row.error] : [])]),
        )
        .join('');
    }
  }
  await writeOutput(options.out, lines());
  warn(layout.warnings);
}
