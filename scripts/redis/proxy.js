import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { HOST, listenOnFreePort } from './ports.js';
import { messageSplitter } from './resp.js';

/**
 * Starts a loopback proxy that stands for a bad network in front of `server`.
 *
 * With `opaque` it passes bytes on unread, which TLS needs and a benchmark wants. `dropReply` and
 * `cutMidReply` then match nothing.
 */
export async function startProxy(server, { opaque = false } = {}) {
  const proxy = new RedisProxy(server.port, opaque);
  await proxy.listen();
  return proxy;
}

class RedisProxy {
  host = HOST;
  port;
  #listener;
  #links = new Set();
  #network = { delayMs: 0, blackHole: false, traps: [] };

  constructor(targetPort, opaque) {
    this.#listener = createServer({ noDelay: true }, (client) => {
      const link = new Link(client, targetPort, this.#network, opaque);
      this.#links.add(link);
      client.on('close', () => this.#links.delete(link));
    });
  }

  get url() {
    return `redis://${HOST}:${this.port}`;
  }

  /** How many clients are connected. */
  get connections() {
    return this.#links.size;
  }

  async listen() {
    if (this.#listener.listening) return;
    if (this.port) await once(this.#listener.listen(this.port, HOST), 'listening');
    else this.port = await listenOnFreePort(this.#listener);
  }

  /** Cuts every open connection. New ones are accepted. */
  cut() {
    for (const link of this.#links) link.cut();
  }

  /**
   * Lets the next matching request run, then cuts its connection in place of the reply. Resolves
   * to `{ request, reply }` once that has happened. A NOSCRIPT reply never matches: nothing ran.
   *
   * @param {string | RegExp | ((request: string[], reply: string) => boolean)} [match]
   *   Text to find in the request, or a test of the command's words and its raw reply.
   */
  dropReply(match) {
    return this.#trap(match, 0);
  }

  /** Like `dropReply`, but the client gets the first half of the reply. */
  cutMidReply(match) {
    return this.#trap(match, 0.5);
  }

  /** Accepts connections and loses every byte, in both directions, until `restore()`. */
  blackHole() {
    this.#network.blackHole = true;
  }

  /** Loses every byte of the open connections, as a firewall that has forgotten them does. */
  strand() {
    for (const link of this.#links) link.lostBytes = true;
  }

  /** Cuts every connection and refuses new ones, until `restore()`. */
  refuse() {
    this.#listener.close();
    this.cut();
  }

  /** Adds `ms` to each round trip. */
  delay(ms) {
    this.#network.delayMs = ms;
  }

  /** Ends every fault. Connections that have lost bytes are cut, as they can never be in step again. */
  async restore() {
    Object.assign(this.#network, { delayMs: 0, blackHole: false, traps: [] });
    for (const link of this.#links) if (link.lostBytes) link.cut();
    await this.listen();
  }

  stop() {
    this.refuse();
  }

  #trap(match = () => true, fraction) {
    const matches = (request, reply) => {
      if (typeof match === 'function') return match(request, reply);
      const text = request.join(' ');
      return typeof match === 'string' ? text.includes(match) : match.test(text);
    };
    return new Promise((resolve) => this.#network.traps.push({ matches, fraction, resolve }));
  }
}

/** One client's connection, and the connection to Redis that serves it. */
class Link {
  lostBytes = false;
  #client;
  #upstream;
  #network;
  #unanswered = [];
  #delivered = Promise.resolve();
  #ending = false;

  constructor(client, targetPort, network, opaque) {
    this.#client = client;
    this.#upstream = connect({ host: HOST, port: targetPort, noDelay: true });
    this.#network = network;

    const noteRequests = messageSplitter((_bytes, words) => {
      // These are answered by pushes, which belong to no request.
      if (!/subscribe$/i.test(words[0])) this.#unanswered.push(words);
    });
    const inspectReplies = messageSplitter((bytes) => this.#inspect(bytes));

    client.on('data', (chunk) => {
      if (this.#swallows()) return;
      if (!opaque) noteRequests(chunk);
      this.#upstream.write(chunk);
    });
    this.#upstream.on('data', (chunk) => {
      if (this.#swallows()) return;
      if (opaque) this.#deliver(chunk);
      else inspectReplies(chunk);
    });
    // An error is followed by 'close', which is all that matters here.
    client.on('error', () => {}).on('close', () => this.#upstream.end());
    this.#upstream.on('error', () => {}).on('close', () => this.#end());
  }

  cut() {
    this.#client.destroy();
    this.#upstream.destroy();
  }

  #swallows() {
    this.lostBytes ||= this.#network.blackHole;
    return this.lostBytes || this.#ending;
  }

  #inspect(bytes) {
    if (this.#ending) return;
    const { traps } = this.#network;
    const isPush = bytes.toString('latin1', 0, 1) === '>';
    const request = isPush ? undefined : this.#unanswered.shift();
    if (!request || traps.length === 0) return this.#deliver(bytes);

    const reply = bytes.toString();
    const trap = !reply.startsWith('-NOSCRIPT') && traps.find((t) => t.matches(request, reply));
    if (!trap) return this.#deliver(bytes);

    traps.splice(traps.indexOf(trap), 1);
    this.#deliver(bytes.subarray(0, Math.floor(bytes.length * trap.fraction)));
    this.#end();
    trap.resolve({ request, reply });
  }

  #deliver(bytes) {
    const { delayMs } = this.#network;
    const due = delayMs > 0 && new Promise((resolve) => setTimeout(resolve, delayMs));
    // Chained, so that replies keep their order when the delay changes.
    this.#delivered = this.#delivered.then(() => due).then(() => void this.#client.write(bytes));
  }

  /** Closes the connection once the client has what is already on its way. */
  #end() {
    this.#ending = true;
    void this.#delivered.then(() => this.#client.end(() => this.cut()));
  }
}
