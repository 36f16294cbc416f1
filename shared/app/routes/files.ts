import { pathInFolder } from '../../data/sources/stored-files.js';
import { PIPELINE_NAME, PIPELINE_NAME_RULE } from '../../spec/spec.js';
import type { Store } from '../../storage/store.js';
import { codeOf, ConflictError, InputError } from '../../support/errors.js';
import { sha256 } from '../../support/hash.js';
import { quote } from '../../support/words.js';
import { logTrouble } from '../announcing/events.js';
import { EMPTY_BODY, json, parseJsonObject, readBody, type Request, type Response, type Route } from '../http.js';
import { onPipelineChange } from '../training/reconcile.js';

/** Blob Storage's limit on the blocks of one blob. */
const MOST_BLOCKS = 50_000;

/** Files may come before the spec, so the pipeline need not exist. */
export function pipelineName({ params }: Request): string {
  if (PIPELINE_NAME.test(params.name)) return params.name;
  throw new InputError(`The pipeline's name, ${quote(params.name)}, ${PIPELINE_NAME_RULE}`);
}

function keyOf(request: Request): string {
  const path = pathInFolder(request.query.get('path') ?? '');
  if (path === '')
    throw new InputError("The address has no `path`. Add ?path= and the file's name in the pipeline's folder.");
  return `${pipelineName(request)}/${path}`;
}

export interface ListedFile {
  readonly path: string;
  readonly size: number;
  readonly modifiedAt: string;
}

async function listFolder(container: Store, request: Request): Promise<Response> {
  const folder = `${pipelineName(request)}/`;
  const files = (await container.list(folder)).map(({ key, size, modifiedAtMs }): ListedFile => ({
    path: key.slice(folder.length),
    size,
    modifiedAt: new Date(modifiedAtMs).toISOString(),
  }));
  return json(files);
}

/** A file that is already gone is no error, so that a call can be repeated. */
async function deleteFile(container: Store, request: Request): Promise<Response> {
  const key = keyOf(request);
  const path = request.query.get('path') ?? '';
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

/** A file of any size goes up in blocks, each named by its SHA-256, and appears whole when they are joined. */
export const fileRoutes: readonly Route[] = [
  {
    name: 'listFiles',
    method: 'GET',
    path: 'pipelines/{name}/files',
    handle: (app, request) => listFolder(app.incoming, request),
  },
  {
    name: 'deleteFile',
    method: 'DELETE',
    path: 'pipelines/{name}/files',
    async handle(app, request) {
      const response = await deleteFile(app.incoming, request);
      const name = pipelineName(request);
      // The file is gone whatever happens here, and the timer would get to it.
      await onPipelineChange(app, name).catch((error: unknown) => logTrouble(app, 'the deleted file', error, name));
      return response;
    },
  },
  {
    name: 'listFilesToScore',
    method: 'GET',
    path: 'pipelines/{name}/to-score',
    handle: (app, request) => listFolder(app.toScore, request),
  },
  {
    name: 'deleteFileToScore',
    method: 'DELETE',
    path: 'pipelines/{name}/to-score',
    handle: (app, request) => deleteFile(app.toScore, request),
  },
  {
    name: 'putFile',
    method: 'PUT',
    path: 'pipelines/{name}/files',
    async handle(app, request) {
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
    },
  },
  {
    name: 'listBlocks',
    method: 'GET',
    path: 'pipelines/{name}/blocks',
    handle: async (app, request) => json({ blocks: (await app.incoming.blocksOf(keyOf(request))) ?? null }),
  },
  {
    name: 'postBlock',
    method: 'POST',
    path: 'pipelines/{name}/blocks',
    async handle(app, request) {
      const key = keyOf(request);
      const bytes = await readBody(request);
      if (bytes.length === 0) throw new InputError(EMPTY_BODY);
      const hash = sha256(bytes);
      await app.incoming.stageBlock(key, hash, bytes);
      return json({ sha256: hash }, 201);
    },
  },
];
