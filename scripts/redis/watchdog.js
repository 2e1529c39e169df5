import { spawn } from 'node:child_process';
import { once } from 'node:events';

// Its input closes when this process ends, however that happens. No exit handler can match that:
// none runs after a SIGKILL.
const SCRIPT = `
  while read -r line; do pid=$line; done
  [ -z "$pid" ] || kill -9 "$pid"
  [ -z "$1" ] || rm -rf "$1"
`;

/** Makes sure that a child process, and a temporary folder, do not outlive this process. */
export class Watchdog {
  #shell;
  #exited;

  constructor(folder = '') {
    this.#shell = spawn('sh', ['-c', SCRIPT, 'watchdog', folder], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.#exited = once(this.#shell, 'exit');
    this.#shell.unref();
    this.#shell.stdin.unref();
  }

  /** Watches one child at a time, and forgets it when it exits: its pid may be used again. */
  watch(child) {
    this.#tell(child.pid ?? '');
    child.once('exit', () => this.#tell(''));
  }

  /** Cleans up now. */
  async release() {
    this.#shell.ref();
    this.#shell.stdin.end();
    await this.#exited;
  }

  #tell(pid) {
    if (this.#shell.stdin.writable) this.#shell.stdin.write(`${pid}\n`);
  }
}
