import { fork } from 'node:child_process';
import { once } from 'node:events';
import { inspect } from 'node:util';
import { Watchdog } from '../../scripts/redis/watchdog.js';
import { cleanUp } from './cleanup.js';
import { until } from './waiting.js';

/**
 * Runs a script (a path or a file URL) in a process of its own, which is killed after the test.
 * The script reports with `process.send(message)`.
 */
export function forkFixture(script, { args = [], env, execArgv = [] } = {}) {
  const options = { env: { ...process.env, ...env }, execArgv, silent: true };
  const child = new Child(fork(script, args, options));
  cleanUp(() => child.kill());
  return child;
}

class Child {
  /** Every message so far. */
  messages = [];
  stdout = '';
  stderr = '';
  #process;
  #unread = [];
  #ended = false;

  constructor(process) {
    this.#process = process;
    this.pid = process.pid;
    const watchdog = new Watchdog();
    watchdog.watch(process);

    process.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    process.stderr.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    process.on('message', (message) => {
      this.messages.push(message);
      this.#unread.push(message);
    });
    /** Resolves to `{ code, signal }` once the process has ended and its output is in. */
    this.exited = once(process, 'close').then(async ([code, signal]) => {
      this.#ended = true;
      await watchdog.release();
      return { code, signal };
    });
  }

  /**
   * Takes the first unread message that matches, waiting for one if need be. `match` is a
   * predicate, or a string that equals the message or its `type`. Takes `until`'s options.
   */
  async message(match = () => true, options) {
    const matches = typeof match === 'function' ? match : (m) => m === match || m?.type === match;
    await until(() => this.#ended || this.#unread.some(matches), options).catch(() => {});
    const index = this.#unread.findIndex(matches);
    if (index !== -1) return this.#unread.splice(index, 1)[0];
    throw new Error(
      `Process ${this.pid} ${this.#ended ? 'ended' : 'is running'} and sent no message ` +
        `matching ${match}\nUnread: ${inspect(this.#unread)}\nstderr: ${this.stderr}`,
    );
  }

  send(message) {
    this.#process.send(message);
  }

  /** Sends a signal and does not wait. */
  signal(name) {
    this.#process.kill(name);
  }

  /** Sends a signal and waits for the process to end. */
  kill(signal = 'SIGKILL') {
    this.signal(signal);
    return this.exited;
  }

  freeze() {
    this.signal('SIGSTOP');
  }

  thaw() {
    this.signal('SIGCONT');
  }
}
