import { invalid } from './errors.js';

/** What a Redis URL says, under the names that ioredis gives it. */
export interface Address {
  host?: string;
  port?: number;
  /** Of a Unix socket. */
  path?: string;
  username?: string;
  password?: string;
  db?: number;
  tls?: object;
}

export function parseAddress(address: string, label: string): Address {
  if (address.startsWith('/')) return { path: address };
  const hasScheme = /^[a-z][a-z\d+.-]*:\/\//i.test(address);
  const url = URL.parse(hasScheme ? address : `redis://${address}`);
  const isValid = url?.hostname && /^rediss?:$/.test(url.protocol) && /^\/?\d*$/.test(url.pathname);
  try {
    if (isValid && !url.hash) return optionsOf(url);
  } catch {
    // A stray % in the password. The message below covers it.
  }
  // The text is not shown, since it may hold a password.
  throw invalid(
    `${label} is not a Redis address. Give host:port, or redis://user:password@host:port/db ` +
      '(rediss:// for TLS) with any special characters of the password percent-encoded.',
  );
}

function optionsOf(url: URL): Address {
  const query = [...url.searchParams].map(([key, value]): [string, unknown] => [
    key,
    key !== 'password' && /^\d+$/.test(value) ? Number(value) : value,
  ]);
  return {
    ...Object.fromEntries(query),
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || 6379),
    ...(url.username && { username: decodeURIComponent(url.username) }),
    ...(url.password && { password: decodeURIComponent(url.password) }),
    ...(url.pathname.length > 1 && { db: Number(url.pathname.slice(1)) }),
    ...(url.protocol === 'rediss:' && { tls: {} }),
  };
}
