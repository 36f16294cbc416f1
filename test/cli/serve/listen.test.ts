import { describe, expect, it } from 'vitest';
import { bindingOf } from '../../../cli/serve/listen.js';

const bind = (host, key) => bindingOf({ host, port: 0 }, { FANFOLD_KEY: key });

describe('--host', () => {
  it.each(['127.0.0.1', '127.8.0.2', 'localhost', '::1', '[::1]'])('%s needs no key', (host) => {
    expect(bind(host).isExposed).toBe(false);
  });

  it.each(['0.0.0.0', '::', '0', '192.0.2.1', '127.0.0.1.example', 'fe80::1%eth0'])('%s needs a key', (host) => {
    expect(() => bind(host)).toThrow(/FANFOLD_KEY/);
    expect(bind(host, 'the-key')).toMatchObject({ isExposed: true, key: 'the-key' });
  });

  it.each(['', 'localhost:80', 'http://localhost'])('%j is no address', (host) => {
    expect(() => bind(host, 'the-key')).toThrow(/is no address/);
  });

  it.each([undefined, 'same'])('refuses a key for predicting beside the main key %s', (key) => {
    const environment = { FANFOLD_KEY: key, FANFOLD_PREDICT_KEY: 'same' };
    expect(() => bindingOf({ host: 'localhost', port: 0 }, environment)).toThrow(/different key in FANFOLD_KEY/);
  });

  it('refuses a key that no header could carry', () => {
    expect(() => bind('localhost', 'two words')).toThrow(/Choose another key/);
  });
});
