import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { AppClient } from '../../cli/remote/client.js';

it.each([
  [401, /key/],
  [403, /closed to this network/],
])("names the cause of the platform's own %i", async (status, cause) => {
  const server = createServer((_, response) => response.writeHead(status).end('<html>')).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  await expect(AppClient.at(`http://127.0.0.1:${server.address().port}`).call('GET', ['models'])).rejects.toThrow(
    cause,
  );
});
