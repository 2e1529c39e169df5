import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Watchdog } from '../../scripts/redis/watchdog.js';

let made;

/** A self-signed certificate for loopback, made once a process: `{ certFile, keyFile, ca }`. */
export function certificate() {
  if (made) return made;
  const dir = mkdtempSync(join(tmpdir(), 'craftwork-tls-'));
  const [certFile, keyFile] = [join(dir, 'cert.pem'), join(dir, 'key.pem')];
  const watchdog = new Watchdog(dir);
  execFileSync(
    'openssl',
    [
      ...['req', '-x509', '-nodes', '-days', '2', '-subj', '/CN=localhost'],
      ...['-newkey', 'rsa:2048', '-keyout', keyFile, '-out', certFile],
      ...['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'],
    ],
    { stdio: 'pipe' },
  );
  return (made = { certFile, keyFile, ca: readFileSync(certFile, 'utf8'), watchdog });
}
