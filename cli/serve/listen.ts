import { once } from 'node:events';
import type { Server } from 'node:http';
import { isIP, isIPv6, type AddressInfo } from 'node:net';
import { isLoopback, type Environment } from '../../shared/support/environment.js';
import { codeOf, InputError } from '../../shared/support/errors.js';
import { quote } from '../../shared/support/words.js';

export interface Binding {
  readonly host: string;
  readonly port: number;
  readonly key: string | undefined;
  /** Opens the predict route and no other. */
  readonly predictKey: string | undefined;
  /** Whether other machines may reach it. */
  readonly isExposed: boolean;
}

const HOST_REMEDY = 'Give one of its addresses, or 0.0.0.0 for all of them.';

/** An address that stands for all of them is none to call. */
const CALLABLE = new Map([
  ['0.0.0.0', '127.0.0.1'],
  ['::', '::1'],
]);

const originOf = (address: string): string => `http://${isIPv6(address) ? `[${address}]` : address}`;

function keyIn(environment: Environment, name: string): string | undefined {
  const key = environment[name]?.trim() || undefined;
  if (key !== undefined && !/^[!-~]+$/.test(key))
    throw new InputError(`${name} holds spaces or unusual characters, which a header cannot. Choose another key.`);
  return key;
}

export function bindingOf(asked: { host: string; port: number }, environment: Environment): Binding {
  const [key, predictKey] = [keyIn(environment, 'FANFOLD_KEY'), keyIn(environment, 'FANFOLD_PREDICT_KEY')];
  if (predictKey !== undefined && (key === undefined || key === predictKey))
    throw new InputError(
      'FANFOLD_PREDICT_KEY would not keep its callers from the other routes. Put a different key in FANFOLD_KEY.',
    );
  // No other name counts as loopback, since it could resolve to anything.
  const host = asked.host.toLowerCase() === 'localhost' ? '127.0.0.1' : asked.host.replace(/^\[(.*)\]$/, '$1');
  if (!isIP(host) && !/^[\w.-]+$/.test(host))
    throw new InputError(`--host: ${quote(asked.host)} is no address. Give one alone, and any port in --port.`);
  const isExposed = !(isIP(host) && URL.canParse(originOf(host)) && isLoopback(new URL(originOf(host))));
  if (isExposed && key === undefined)
    throw new InputError(
      `--host ${host} would let other machines use and change the store. Put a long random key in FANFOLD_KEY, ` +
        'which every request must then send, or leave out --host.',
    );
  return { host, port: asked.port, key, predictKey, isExposed };
}

function explain(error: unknown, { host, port }: Binding): unknown {
  switch (codeOf(error)) {
    case 'EADDRINUSE':
      return new InputError(
        `Port ${port} is in use on ${host}, perhaps by another fanfold serve. Stop that, or give another --port; --port 0 takes any that is free.`,
      );
    case 'EACCES':
      return new InputError(`This user may not listen on port ${port}. Give a --port above 1023.`);
    case 'EADDRNOTAVAIL':
    case 'EAFNOSUPPORT':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return new InputError(`--host: ${host} is not this machine. ${HOST_REMEDY}`);
    default:
      return error;
  }
}

/** Gives the address at which this machine can call the server. */
export async function listen(server: Server, binding: Binding): Promise<string> {
  await once(server.listen(binding.port, binding.host), 'listening').catch((error: unknown) => {
    throw explain(error, binding);
  });
  const { address, port } = server.address() as AddressInfo;
  return `${originOf(CALLABLE.get(address) ?? address)}:${port}`;
}
