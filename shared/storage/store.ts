export interface Entry {
  readonly key: string;
  readonly size: number;
  /** Changes whenever the contents do. */
  readonly version: string;
  readonly modifiedAtMs: number;
}

export interface Contents {
  readonly bytes: Uint8Array;
  readonly version: string;
}

export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export type Body = Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Bytes under slash-separated keys. Whatever is written appears whole or not at all. */
export interface Store {
  /** Undefined when there is no such key. A range is cut to the contents' end. */
  read(key: string, range?: ByteRange): Promise<Contents | undefined>;
  stat(key: string): Promise<Entry | undefined>;
  write(key: string, body: Body): Promise<void>;
  /** False when the key exists. Of any number of racers, one wins. */
  create(key: string, bytes: Uint8Array): Promise<boolean>;
  /** False when the key is gone or no longer at that version. */
  replace(key: string, bytes: Uint8Array, version: string): Promise<boolean>;
  /** Every key under a folder such as `runs/`, at any depth, in order. */
  list(folder: string): Promise<Entry[]>;
  /** The names of the folders directly under a folder, in order. */
  folders(folder: string): Promise<string[]>;
  delete(key: string): Promise<void>;
}

/** Whether a key stays where it says. Both file systems and URLs would resolve `..`, and Windows and Azure a backslash. */
export function isPlainKey(key: string): boolean {
  return !/[\\\p{Cc}]/u.test(key) && key.split('/').every((part) => !/^\.*$/.test(part.trim()));
}

export function checkKey(key: string): string {
  if (!isPlainKey(key)) throw new Error(`${JSON.stringify(key)} is not a valid store key.`);
  return key;
}

export function checkFolder(folder: string): string {
  return folder === '' ? folder : `${checkKey(folder.replace(/\/$/, ''))}/`;
}

/** Any name as one part of a key, distinct from every other name even where letter case is ignored. */
export function keyPart(name: string): string {
  return name.replace(/[^a-z0-9_-]/g, (unit) => `~${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function nameOfKeyPart(part: string): string {
  return part.replace(/~([0-9a-f]{4})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}
