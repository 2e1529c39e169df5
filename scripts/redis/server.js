import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findRedis } from './find.js';
import { freePort, HOST } from './ports.js';
import { Watchdog } from './watchdog.js';

const READY = /Ready to accept connections|Sentinel ID is/;
const PORT_TAKEN = /Address (already )?in use/;
const START_TIMEOUT_MS = 60_000;
const PORT_ATTEMPTS = 5;

/**
 * Starts a private Redis on a free loopback port, in a temporary folder, with persistence off.
 * It neither keeps this process alive nor outlives it.
 *
 * @param {object} [options]
 * @param {string[]} [options.args] Command-line settings, such as `['--appendonly', 'yes']`.
 * @param {string[]} [options.config] Lines of redis.conf, which Redis and Sentinel may rewrite.
 * @param {boolean} [options.tls] Serves the port with TLS. `config` must name the certificates.
 */
export async function startRedis(options = {}) {
  for (let attempt = 1; ; attempt++) {
    const server = new RedisServer(await freePort(), options);
    try {
      await server.restart();
      return server;
    } catch (error) {
      await server.stop();
      if (attempt === PORT_ATTEMPTS || !PORT_TAKEN.test(error.message)) throw error;
    }
  }
}

class RedisServer {
  host = HOST;
  frozen = false;
  dir = mkdtempSync(join(tmpdir(), 'craftwork-redis-'));
  #configFile = join(this.dir, 'redis.conf');
  #logFile = join(this.dir, 'redis.log');
  #watchdog = new Watchdog(this.dir);
  #args;
  #process;

  constructor(port, { args = [], config = [], tls = false }) {
    this.port = port;
    this.url = `${tls ? 'rediss' : 'redis'}://${HOST}:${port}`;
    this.#args = args;
    const ports = tls ? ['port 0', `tls-port ${port}`] : [`port ${port}`];
    const lines = [`bind ${HOST}`, ...ports, `dir "${this.dir}"`, 'save ""', ...config];
    writeFileSync(this.#configFile, `${lines.join('\n')}\n`);
  }

  get pid() {
    return this.#process?.pid;
  }

  get running() {
    return this.#process?.exitCode === null && this.#process.signalCode === null;
  }

  /** What the server has logged since it last started. */
  get log() {
    return readFileSync(this.#logFile, 'utf8');
  }

  /** Ends the server as a crash would. Its folder stays, for `restart()`. */
  async kill() {
    if (!this.running) return;
    this.frozen = false;
    this.#process.ref();
    this.#process.kill('SIGKILL');
    await once(this.#process, 'exit');
  }

  /** Kills the server if it runs, and starts it on the same port and folder. */
  async restart() {
    await this.kill();
    const { command, env } = findRedis();
    const log = openSync(this.#logFile, 'w');
    // Detached, so that Ctrl-C does not take Redis away from workers that are shutting down.
    this.#process = spawn(command, [this.#configFile, ...this.#args], {
      env,
      detached: true,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    this.#watchdog.watch(this.#process);
    await once(this.#process, 'spawn');
    this.#process.unref();

    const deadline = performance.now() + START_TIMEOUT_MS;
    while (!READY.test(this.log)) {
      if (!this.running || performance.now() > deadline) {
        throw new Error(`Redis did not start on port ${this.port}:\n${this.log}`);
      }
      await sleep(5);
    }
  }

  /** From now until `thaw()`, the server accepts connections and answers nothing. */
  freeze() {
    this.frozen = this.#process.kill('SIGSTOP');
  }

  thaw() {
    this.frozen = false;
    this.#process.kill('SIGCONT');
  }

  /** Ends the server and deletes its folder. */
  async stop() {
    await this.kill();
    await this.#watchdog.release();
  }
}
