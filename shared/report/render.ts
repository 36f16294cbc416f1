import { withoutAdmission } from '../runs/wording.js';
import { countOf } from '../support/words.js';
import { markup, note, shorten } from './html/markup.js';
import { STYLE } from './html/style.js';
import type { ReportInput } from './input.js';
import { dataSection } from './sections/data.js';
import { modelsSection } from './sections/models.js';
import { admissionBox, timeSplitNote, warningsBox, winners } from './sections/overview.js';
import { searchSection } from './sections/search.js';

/** One HTML file that needs nothing else, runs nothing and fetches nothing. */
export function renderReport(input: ReportInput): string {
  const { run, rows, files, warnings } = input;
  const title = shorten(input.title);
  const targets = Object.entries(run?.result.targets ?? {});
  const source = `${countOf(rows.read, 'row')} from ${countOf(files.length, 'file')}`;
  const admission = admissionBox(input);
  const others = withoutAdmission(warnings, run?.result ?? {});
  return markup`<!doctype html><html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <link rel="icon" href="data:,"><title>${title} · Fanfold</title><style>${STYLE}</style></head>
    <body><header><h1>${title}</h1>${note(run ? `Fanfold run ${run.result.runId}, on ${source}` : `Fanfold’s summary of ${source}`)}
    ${run && markup`<nav><a href="#data">Data</a><a href="#search">Search</a><a href="#models">Models</a></nav>`}</header>
    <main>${run && winners(targets)}${timeSplitNote(input)}${admission}${(!admission || others.length > 0) && warningsBox(others)}${dataSection(input)}
    ${run && [searchSection(targets), modelsSection(targets, run.models, run.result.time)]}</main></body></html>`
    .source;
}
