import { logTrouble } from '../app/announcing/events.js';
import { onPipelineChange } from '../app/training.js';
import { pathInFolder } from '../data/sources/stored-files.js';
import { PIPELINE_NAME, PIPELINE_NAME_RULE } from '../spec/spec.js';
import type { Store } from '../storage/store.js';
import { codeOf, ConflictError, InputError } from '../support/errors.js';
import { sha256 } from '../support/hash.js';
import { quote } from '../support/words.js';
import { appRoute, EMPTY_BODY, json, parseJsonObject, readBody, type ApiRequest } from './http.js';

/** Blob Storage's limit on the blocks of one blob. */
const MOST_BLOCKS = 50_000;

/** Files may come before the spec, so the pipeline need not exist. */
export function pipelineName(request: ApiRequest): string {
  const name = request.param('name');
  if (PIPELINE_NAME.test(name)) return name;
  throw new InputError(`The pipeline's name, ${quote(name)}, ${PIPELINE_NAME_RULE}`);
}

function keyOf(request: ApiRequest): string {
  const path = pathInFolder(request.query('path') ?? '');
  if (path === '')
    throw new InputError("The address has no `path`. Add ?path= and the file's name in the pipeline's folder.");
  return `${pipelineName(request)}/${path}`;
}

export interface ListedFile {
  readonly path: string;
  readonly size: number;
  readonly modifiedAt: string;
}

async function listFolder(container: Store, request: ApiRequest): Promise<Response> {
  const folder = `${pipelineName(request)}/`;
  const files = (await container.list(folder)).map(({ key, size, modifiedAtMs }): ListedFile => ({
    path: key.slice(folder.length),
    size,
    modifiedAt: new Date(modifiedAtMs).toISOString(),
  }));
  return json(files);
}

/** A file that is already gone is no error, so that a call can be repeated. */
async function deleteFile(container: Store, request: ApiRequest): Promise<Response> {
  const key = keyOf(request);
  const path = request.query('path') ?? '';
  // Tidied, `a//b.csv` would name another blob.
  if (key !== `${pipelineName(request)}/${path}`)
    throw new InputError(`${quote(path)} has an empty or "." part. Give the path as the list of files has it.`);
  const deleted = (await container.stat(key)) !== undefined;
  await container.delete(key).catch((error: unknown) => {
    if (codeOf(error) !== 'AuthorizationPermissionMismatch') throw error;
    throw new ConflictError(
      `The app may not delete ${key}. Delete it yourself, or grant the app the Storage Blob Data Contributor role on the container.`,
    );
  });
  return json({ path, deleted });
}

const isHash = (value: unknown): value is string => typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);

const route = appRoute(
  'keeps no uploaded files',
  "Run fanfold train or fanfold score on the files, with the same --store and no --url; or use a Function app's address.",
);
const FILES = 'pipelines/{name}/files';
const BLOCKS = 'pipelines/{name}/blocks';
const TO_SCORE = 'pipelines/{name}/to-score';

/** A file of any size goes up in blocks, each named by its SHA-256, and appears whole when they are joined. */
export const fileRoutes = {
  listFiles: route('GET', FILES, (app, request) => listFolder(app.incoming, request)),
  deleteFile: route('DELETE', FILES, async (app, request) => {
    const response = await deleteFile(app.incoming, request);
    const name = pipelineName(request);
    // The file is gone whatever happens here, and the timer would get to it.
    await onPipelineChange(app, name).catch((error: unknown) => logTrouble(app, 'the deleted file', error, name));
    return response;
  }),
  listFilesToScore: route('GET', TO_SCORE, (app, request) => listFolder(app.toScore, request)),
  deleteFileToScore: route('DELETE', TO_SCORE, (app, request) => deleteFile(app.toScore, request)),
  putFile: route('PUT', FILES, async (app, request) => {
    const key = keyOf(request);
    const { blocks } = parseJsonObject(await readBody(request));
    if (!Array.isArray(blocks) || !blocks.every(isHash) || blocks.length > MOST_BLOCKS) {
      throw new InputError(
        `The body needs "blocks": the SHA-256 of each block in order, in hex, and at most ${MOST_BLOCKS}.`,
      );
    }
    if (await app.incoming.joinBlocks(key, blocks)) return json({ blocks });
    throw new ConflictError(
      `${key} was not saved: another upload of it finished first and discarded these blocks, or one has not been sent. Once no one else is uploading it, send it again.`,
    );
  }),
  listBlocks: route('GET', BLOCKS, async (app, request) =>
    json({ blocks: (await app.incoming.blocksOf(keyOf(request))) ?? null }),
  ),
  postBlock: route('POST', BLOCKS, async (app, request) => {
    const key = keyOf(request);
    const bytes = await readBody(request);
    if (bytes.length === 0) throw new InputError(EMPTY_BODY);
    const hash = sha256(bytes);
    await app.incoming.stageBlock(key, hash, bytes);
    return json({ sha256: hash }, 201);
  }),
};
