import { describe, expect, it } from 'vitest';
import { blobsChangedBy } from '../../../shared/app/triggers.js';

const event = (container, path, data) => ({
  subject: `/blobServices/default/containers/${container}/blobs/${path}`,
  data,
});
const renamedFrom = (path) => ({ sourceUrl: `https://lake.dfs.core.windows.net/${path}` });

describe('an event about a blob', () => {
  it('names incoming by its role, whatever the container is called', () => {
    expect(blobsChangedBy(event('raw', 'sales/50%.csv', { api: 'FlushWithClose' }), 'raw')).toEqual([
      { container: 'incoming', path: 'sales/50%.csv' },
    ]);
    expect(blobsChangedBy(event('to-score', 'sales/a.csv', null), 'raw')).toEqual([
      { container: 'to-score', path: 'sales/a.csv' },
    ]);
    expect(blobsChangedBy(event('incoming', 'sales/a.csv'), 'raw')).toEqual([]);
  });

  it.each([
    ['raw/old/a%20b.csv', ['sales/a.csv', 'old/a b.csv']],
    ['raw/old/50%.csv', ['sales/a.csv', 'old/50%.csv']],
    ['raw/old', ['sales/a.csv', 'old']],
    ['staging/old/a.csv', ['sales/a.csv']],
  ])('names both ends of a rename from %s', (source, paths) => {
    const changed = blobsChangedBy(event('raw', 'sales/a.csv', renamedFrom(source)), 'raw');
    expect(changed).toEqual(paths.map((path) => ({ container: 'incoming', path })));
  });

  it.each([null, 'text', {}, { subject: 3 }, { subject: '/blobServices/default/containers/raw' }])(
    'is not %j',
    (message) => expect(blobsChangedBy(message, 'raw')).toBeUndefined(),
  );
});
