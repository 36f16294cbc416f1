import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { describeWithBrowser } from '../../support/browser.js';
import { fanfold, fanfoldJson } from '../../support/command.js';
import { folderWith } from '../../support/folders.js';
import { send, startServe, trainVersion } from './support.js';

const folder = folderWith();
let open, runId;
beforeAll(async () => {
  ({ runId } = await trainVersion(folder, 1));
  open = await startServe(folder);
});
const champion = async () => (await open.api.ok('GET', 'models/demo/y')).champion;

describe('with no key', () => {
  it('refuses to listen beyond loopback', async () => {
    expect(await fanfold(folder, ['serve', '--host', '0.0.0.0'], { FANFOLD_KEY: ' ' })).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(/other machines.*FANFOLD_KEY/),
    });
  });

  it.each([
    [{ host: 'localhost:9000' }, 200],
    [{ host: '[::1]' }, 200],
    [{ host: 'localhost:9000', origin: 'http://localhost:9000', 'sec-fetch-site': 'same-origin' }, 200],
    [{ host: 'rebound.example', origin: 'http://rebound.example', 'sec-fetch-site': 'same-origin' }, 403],
    [{ host: '127.0.0.1.example' }, 403],
    [{ host: 'rebound.example@localhost' }, 400],
    [{ host: 'localhost:9000', origin: 'http://localhost:9001' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }, 403],
  ])('answers %j with %i, and no CORS header', async (headers, status) => {
    const response = await send(`${open.url}/api/models`, { headers });
    expect(response.status).toBe(status);
    expect(Object.keys(response.headers).filter((name) => name.startsWith('access-control'))).toEqual([]);
  });
});

describe('with FANFOLD_KEY', () => {
  let locked;
  beforeAll(
    async () =>
      void (locked = await startServe(folder, ['--json'], { FANFOLD_KEY: 'the-key', FANFOLD_PREDICT_KEY: 'predicts' })),
  );

  it.each([
    ['/api/models', {}, 401],
    ['/api/models', { 'x-functions-key': 'the-ke' }, 401],
    ['/api/models', { 'x-functions-key': 'the-keY' }, 401],
    ['/api/models?code=the-key', {}, 401],
    ['/api/nothing', {}, 401],
    ['/api/models', { 'x-functions-key': 'the-key' }, 200],
    ['/api/models', { 'x-functions-key': 'the-key', host: 'proxy.example', origin: 'https://proxy.example' }, 200],
    ['/api/models', { 'x-functions-key': 'the-key', origin: 'https://other.example' }, 403],
    ['/', {}, 302],
  ])('answers %s with %j by %i, even on loopback', async (path, headers, status) => {
    expect((await send(locked.url + path, { headers })).status).toBe(status);
  });

  it('lets FANFOLD_PREDICT_KEY predict, and do nothing else', async () => {
    const ask = async (method, path, body) =>
      (await send(`${locked.url}/api/models${path}`, { method, body, headers: { 'x-functions-key': 'predicts' } }))
        .status;
    expect(await ask('POST', '/demo/y/predict', '{"rows":[{"x":1}]}')).toBe(200);
    expect([await ask('POST', '/demo/y/retire'), await ask('GET', '/demo/y/versions/1'), await ask('GET', '')]).toEqual(
      [401, 401, 401],
    );
  });

  it('takes the key from commands with --url', async () => {
    const list = ['models', 'list', '--url', locked.url];
    expect(await fanfoldJson(folder, list, { FANFOLD_KEY: 'the-key' })).toMatchObject([{ name: 'demo/y' }]);
    expect((await fanfold(folder, list, { FANFOLD_KEY: '' })).stderr).toMatch(/needs a key/);
  });
});

describeWithBrowser('in a browser', (withPage) => {
  const other = createServer((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<body>'));
  beforeAll(() => once(other.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void other.close());
  const at = (url, use) =>
    withPage('', {}, async (page) => {
      await page.context().setOffline(false);
      await page.goto(url);
      return use(page);
    });

  it.each(['localhost', '127.0.0.1'])('a page of another server on %s reads and changes nothing', (host) =>
    at(`http://${host}:${other.address().port}/`, async (page) => {
      const retire = `${open.url}/api/models/demo/y/retire`;
      const read = (url) =>
        fetch(url).then(
          (response) => response.text(),
          () => 'blocked',
        );
      expect(await page.evaluate(read, `${open.url}/api/models`)).toBe('blocked');
      await page.evaluate((url) => fetch(url, { method: 'POST', mode: 'no-cors' }).catch(() => {}), retire);

      const frame = (src) =>
        new Promise((onload) => document.body.append(Object.assign(document.createElement('iframe'), { src, onload })));
      await page.evaluate(frame, `${open.url}/api/runs/${runId}/report`);
      expect(page.frames()[1].url()).toMatch(/^chrome-error:/);

      await page.setContent(`<form method="post" action="${retire}"><button>Go</button></form>`);
      const [posted] = await Promise.all([page.waitForResponse(retire), page.click('button')]);
      expect([posted.status(), await champion()]).toEqual([403, 1]);
    }),
  );

  it("the server's own page makes the same change", () =>
    at(`${open.url}/api/ui`, async (page) => {
      await page.evaluate(() => fetch('/api/models/demo/y/retire', { method: 'POST' }).then(({ status }) => status));
      expect(await champion()).toBe(null);
    }));
});
