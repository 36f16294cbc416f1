import { survey, type Survey } from '../../../data/formats/survey.js';
import type { ReadOptions } from '../../../data/formats/types.js';
import type { TaskContext } from '../../engine/stage.js';
import { loadPartition, type IngestInput } from '../../ingest/parse/read-partition.js';
import { storedEvidence } from '../../ingest/parse/stored-evidence.js';

/** Finds what a partition's cells could be, so that all partitions are read and written alike. */
export async function surveyPartition(context: TaskContext, input: IngestInput, options: ReadOptions): Promise<Survey> {
  const found = await survey(await loadPartition(context, input), { options });
  return { ...found, evidence: storedEvidence(found.evidence, input.layout, []) };
}
