/** The user's input is wrong. The message names the place, the cause and the remedy; the command exits 2. */
export class InputError extends Error {
  override name = 'InputError';
}

/** The user named something that is not there. */
export class NotFoundError extends InputError {}

/** What the user asked for does not suit the present state of things. */
export class ConflictError extends InputError {}

export class TooLargeError extends InputError {}

/** Node reserves 10 GB of addresses for each WebAssembly memory, unless it is started with the flag. */
export class AddressSpaceError extends Error {
  constructor() {
    super(
      'WebAssembly could not reserve its addresses, as happens under ulimit -v. Raise that limit, or start Node with ' +
        '--disable-wasm-trap-handler: put it in NODE_OPTIONS or, in a Function app, in languageWorkers__node__arguments.',
    );
  }
}

/** Storage does not answer, and asking again shortly may work. */
export class StorageUnavailableError extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message || (codeOf(error) ?? error.name) : String(error);
}

/** The `code` that Node and the Azure SDK put on their errors. */
export function codeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  // A reply to HEAD has no body, so the SDK finds its code only in a header, and keeps that in `details`.
  const { code, details } = error as { code?: unknown; details?: { errorCode?: unknown } };
  return [code, details?.errorCode].find((found) => typeof found === 'string');
}

/** For `catch`: handles errors of one class, and throws any other again. */
export const onlyFor =
  <Caught, Value>(kind: new (...args: never[]) => Caught, handle: (error: Caught) => Value) =>
  (error: unknown): Value => {
    if (error instanceof kind) return handle(error);
    throw error;
  };
