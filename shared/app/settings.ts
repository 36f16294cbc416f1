import { availableParallelism } from 'node:os';
import { InputError } from '../support/errors.js';

/** Where Event Grid puts its events about `incoming` and `to-score`. */
export const UPLOAD_QUEUE = 'fanfold-uploads';

/** The Function app's own settings. docs/azure.md describes them. */
export interface Settings {
  readonly uploadTrigger: 'queue' | 'blob';
  readonly maxFits: number;
  readonly instanceMb: number;
  readonly workers: number;
  /** The name of the connection to the account that holds the containers and the queue. */
  readonly connection: string;
}

type Environment = Readonly<Record<string, string | undefined>>;

function wholeNumber(environment: Environment, name: string, otherwise: number): number {
  const text = environment[name];
  if (!text) return otherwise;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InputError(`The setting ${name} is ${JSON.stringify(text)}. Make it a whole number above 0, or remove it.`);
}

export function readSettings(environment: Environment): Settings {
  const uploadTrigger = environment.FANFOLD_UPLOAD_TRIGGER || 'blob';
  if (uploadTrigger !== 'queue' && uploadTrigger !== 'blob') {
    throw new InputError(
      `The setting FANFOLD_UPLOAD_TRIGGER is ${JSON.stringify(uploadTrigger)}. Make it queue or blob.`,
    );
  }
  const hasOwnAccount = environment.FANFOLD_STORAGE || environment.FANFOLD_STORAGE__blobServiceUri;
  return {
    uploadTrigger,
    maxFits: wholeNumber(environment, 'FANFOLD_MAX_FITS', 5_000),
    instanceMb: wholeNumber(environment, 'FANFOLD_INSTANCE_MB', 2_048),
    workers: wholeNumber(environment, 'FANFOLD_WORKERS', availableParallelism()),
    connection: hasOwnAccount ? 'FANFOLD_STORAGE' : 'AzureWebJobsStorage',
  };
}
