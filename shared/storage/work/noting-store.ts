import type { Store } from '../store.js';
import { WORK_FOLDER } from './work-files.js';

/** The same store, adding to `used` each intermediate file that is read, checked or written through it. */
export function notingWork(store: Store, used: Set<string>): Store {
  const noted = (key: string): string => {
    if (key.startsWith(WORK_FOLDER)) used.add(key);
    return key;
  };
  return {
    read: (key, range) => store.read(noted(key), range),
    stat: (key) => store.stat(noted(key)),
    write: (key, body) => store.write(noted(key), body),
    create: (key, bytes) => store.create(noted(key), bytes),
    replace: (key, bytes, version) => store.replace(noted(key), bytes, version),
    list: (folder) => store.list(folder),
    folders: (folder) => store.folders(folder),
    delete: (key) => store.delete(key),
  };
}
