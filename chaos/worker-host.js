import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Watchdog } from '../scripts/redis/watchdog.js';

/** Keeps one worker process at a time, behind a proxy of its own. */
export class WorkerHost {
  #folder;
  #journal;
  #watchdog = new Watchdog();
  #generation = 0;
  #child;
  #exited;
  #ending;

  constructor(name, proxy, { folder, journal }) {
    this.name = name;
    this.proxy = proxy;
    this.#folder = folder;
    this.#journal = journal;
  }

  /** Resolves when its pool has started, or its process has ended. */
  async start() {
    const worker = `${this.name}.${++this.#generation}`;
    this.#journal.write('spawn', { worker, host: this.name });
    this.#ending = undefined;
    this.#child = fork(new URL('worker.js', import.meta.url), [
      this.#folder,
      worker,
      this.proxy.url,
    ]);
    this.#watchdog.watch(this.#child);
    this.#exited = once(this.#child, 'exit').then(([code, signal]) =>
      this.#journal.write('exit', { worker, status: code ?? signal, cause: this.#ending }),
    );
    await Promise.race([once(this.#child, 'message'), this.#exited]);
  }

  signal(name) {
    this.#child.kill(name);
  }

  async kill() {
    this.#ending ??= 'kill';
    this.signal('SIGKILL');
    await this.#exited;
  }

  /** Has the pool stop. `cause` is what the journal gives as the reason. */
  async stop(cause) {
    this.#ending = cause;
    if (this.#child.connected) this.#child.disconnect();
    await this.#exited;
  }
}
