// Who may ask what. Each guard throws a Refusal that says how to be let in.
import { createHash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import { show } from '../model/describe.js';
import { hostnameOf, isLoopback } from './addresses.js';
import { Refusal } from './refusal.js';
import type { Settings } from './settings.js';

const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-real-ip'];

const hostOf = (request: Request): string =>
  request.headers.get('host') ?? new URL(request.url).host;

/** A page whose own name has been pointed at us (DNS rebinding) still sends that name. */
function checkHost(request: Request, allowedHosts: string[]): void {
  const name = hostnameOf(hostOf(request)) ?? '';
  if (isIP(name) || /(^|\.)localhost$/.test(name) || allowedHosts.includes(name)) return;
  throw new Refusal(
    403,
    'FOREIGN_HOST',
    `The host ${show(hostOf(request))} is not known here. If it is yours, name it in ` +
      'allowedHosts, or with --allow-host.',
  );
}

/** A proxy on this machine connects from loopback, but on behalf of anyone. */
function checkIsLocal(request: Request, peer: string | undefined): void {
  const isProxied = PROXY_HEADERS.some((name) => request.headers.has(name));
  if (peer !== undefined && isLoopback(peer) && !isProxied) return;
  throw new Refusal(
    403,
    'TOKEN_NEEDED',
    'Without a token, only direct requests from this machine are served. Set CRAFTWORK_TOKEN, ' +
      'or pass token: false to createDashboard if your application checks who is asking.',
  );
}

function offeredToken(request: Request): string {
  const [scheme = '', value = ''] = (request.headers.get('authorization') ?? '').split(/ +/);
  if (scheme.toLowerCase() === 'bearer') return value;
  if (scheme.toLowerCase() !== 'basic') return '';
  const pair = Buffer.from(value, 'base64').toString();
  const colon = pair.indexOf(':');
  // `curl -u TOKEN:` sends it as the user name.
  return pair.slice(colon + 1) || pair.slice(0, colon);
}

function checkToken(request: Request, token: string): void {
  // Digests are of one length, so the time taken does not give the token's away either.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  if (timingSafeEqual(digest(offeredToken(request)), digest(token))) return;
  throw new Refusal(
    401,
    'UNAUTHORIZED',
    'Send the token as "Authorization: Bearer TOKEN", or as the password of any user name.',
    { 'WWW-Authenticate': 'Basic realm="craftwork", charset="UTF-8"' },
  );
}

/** Browsers say where a write comes from, and pages cannot forge that. Scripts say nothing. */
function isCrossSite(request: Request): boolean {
  const site = request.headers.get('sec-fetch-site');
  if (site !== null) return site !== 'same-origin' && site !== 'none';
  const origin = request.headers.get('origin');
  if (origin === null) return false;
  return !URL.canParse(origin) || new URL(origin).host !== hostOf(request).toLowerCase();
}

/** `peer` is the address that the connection came from, where the server tells it. */
export function guard(request: Request, peer: string | undefined, settings: Settings): void {
  checkHost(request, settings.allowedHosts);
  if (settings.token === undefined) checkIsLocal(request, peer);
  else if (settings.token !== false) checkToken(request, settings.token);

  if (request.method === 'GET' || request.method === 'HEAD') return;
  if (isCrossSite(request)) {
    throw new Refusal(403, 'CROSS_SITE', 'A page of another site may not change anything here.');
  }
  if (settings.readOnly) throw new Refusal(403, 'READ_ONLY', 'This dashboard is read-only.');
}
