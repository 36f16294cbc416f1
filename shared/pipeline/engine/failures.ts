import type { Failure } from '../../runs/protocol.js';
import { LostWorkError } from '../../storage/work/work-files.js';
import { AddressSpaceError, codeOf, InputError, messageOf } from '../../support/errors.js';

const NO_ROOM = "The store's disk is full. Free some space and run again: finished work is kept.";
const NO_ACCESS = 'The store may not be written to. Check its permissions, or choose another store.';
const NO_SIGN_IN = "The storage account refused the connection's key or sign-in. Check the connection.";

/** Errors that no waiting will cure. */
const LASTING: ReadonlyMap<string | undefined, string> = new Map([
  ['ENOSPC', NO_ROOM],
  ['EDQUOT', NO_ROOM],
  ['EFBIG', NO_ROOM],
  ['EACCES', NO_ACCESS],
  ['EROFS', NO_ACCESS],
  ['ENOTDIR', "A file is in the way of one of the store's folders. Give --store a folder of its own."],
  ['AuthenticationFailed', NO_SIGN_IN],
  ['InvalidAuthenticationInfo', NO_SIGN_IN],
  ['KeyBasedAuthenticationNotPermitted', 'The storage account accepts no keys. Connect with an Azure sign-in.'],
  [
    'AuthorizationFailure',
    "The storage account refused the connection. Check its key or sign-in, and the account's firewall.",
  ],
  ['LeaseIdMissing', 'Another program holds a lease on a blob of the store. Break the lease.'],
  ['ContainerNotFound', 'A container is missing from the storage account. Restore it if it was deleted, or create it.'],
  [
    'AuthorizationPermissionMismatch',
    'The storage account refused access. Grant the Storage Blob Data Contributor role.',
  ],
]);

export class OutdatedError extends Error {
  constructor() {
    super('Another release of Fanfold began this run. Start it again.');
  }
}

export function failureOf(error: unknown): Failure {
  if (error instanceof OutdatedError) return { kind: 'outdated', message: error.message };
  if (error instanceof InputError) return { kind: 'input', message: error.message };
  if (error instanceof LostWorkError) return { kind: 'lost', message: error.message };
  if (error instanceof AddressSpaceError) return { kind: 'fatal', message: error.message };
  const code = codeOf(error);
  const lasting = LASTING.get(code);
  if (lasting) return { kind: 'fatal', message: lasting };
  // Only the code, since the system's own message holds paths and addresses, and a run's error is shown to callers.
  if (code && !code.startsWith('ERR_'))
    return { kind: 'transient', message: `The store failed (${code}). Run again: finished work is kept.` };
  const isDefect = error instanceof TypeError || error instanceof RangeError || error instanceof SyntaxError;
  return { kind: isDefect ? 'fatal' : 'transient', message: messageOf(error).split('\n')[0] };
}

export function isOutOfMemory(error: unknown): boolean {
  const isAllocation =
    error instanceof RangeError && /allocation failed|invalid (typed )?array|memory/i.test(error.message);
  // How the CSV kernel stops when its memory cannot grow.
  const isKernelFull = error instanceof Error && error.name === 'RuntimeError' && error.message === 'unreachable';
  return isAllocation || isKernelFull || codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY';
}
