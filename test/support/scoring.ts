import { partitionsToScore } from '../../shared/model/batch/layout.js';
import { predictPartition, scoredRows } from '../../shared/model/batch/score-partition.js';

export async function scorePartition(scorer, partition, layout, seen, columns) {
  const { predictions } = await predictPartition(scorer, partition, layout, seen, columns);
  return scoredRows(partition, layout, predictions, seen);
}

export async function* scoreFiles(scorer, files, layout, seen) {
  for await (const {
    partition,
    settings: { file },
  } of partitionsToScore(files, layout, {}))
    yield await scorePartition(scorer, partition, file, seen, layout);
}
