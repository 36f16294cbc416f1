// A thread of ingest.js. It does what ingestPartition does, but for filtering, hashing and summarising the rows.
import { formats, load, storage, tables } from './built.js';

/** @type {typeof import('../shared/data/sources/local-sources.js')} */
const { localSources } = await load('shared/data/sources/local-sources.js');
/** @type {typeof import('../shared/data/table/stored.js')} */
const { packTable } = await load('shared/data/table/stored.js');
/** @type {typeof import('../shared/pipeline/engine/execute.js')} */
const { taskContext } = await load('shared/pipeline/engine/execute.js');
/** @type {typeof import('../shared/pipeline/read/rule.js')} */
const { fieldsToStore } = await load('shared/pipeline/read/rule.js');
/** @type {typeof import('../shared/pipeline/read/source-rows.js')} */
const { loadPartition } = await load('shared/pipeline/read/source-rows.js');
/** @type {typeof import('../shared/pipeline/read/ingest.js')} */
const { surveyCells } = await load('shared/pipeline/read/ingest.js');
/** @type {typeof import('../shared/support/discard.js')} */
const { discard } = await load('shared/support/discard.js');

/** @typedef {import('../shared/pipeline/read/ingest.js').IngestPlan} IngestPlan */

/** @param {{ directory: string, rule: IngestPlan['shared'], task: IngestPlan['tasks'][number] } | null} request */
export default async function read(request) {
  if (!request) return;
  const { directory, rule, task } = request;
  const environment = { store: await storage.openStore({ directory }), sources: localSources };
  const context = taskContext(environment, { runId: 'bench', attempt: 1 }, task.source);
  const partition = await loadPartition(context, task.input);
  const contents = await formats.readPartition(partition, rule.options);
  await surveyCells(partition, contents);
  const { table } = contents;
  const fields = [...table.columns].map(([name, { type }]) => ({ name, type }));
  const stored = fieldsToStore({ ...rule, fields, identity: { dayFirst: [] }, unread: [] });
  await context.files.putBytes(packTable(tables.withFields(table, stored)));
  discard([partition.bytes.buffer, ...tables.buffersOf(table)]);
}
