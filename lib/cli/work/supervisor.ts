import { type ChildProcess, fork } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../../model/duration.js';
import { EXIT, messageOf } from '../exit.js';
import { type Session, SIGNALS } from '../session.js';
import type { Assignment } from './load.js';
import { MESSAGE } from './protocol.js';

const CHILD = new URL('./child.js', import.meta.url);
const FIRST_DELAY_MS = 100;
const LONGEST_DELAY_MS = 10_000;

interface Ending {
  pid?: number;
  code: number | null;
  signal: NodeJS.Signals | null;
}

/** Keeps a number of worker processes running until SIGINT or SIGTERM. */
export class Supervisor {
  private readonly children = new Set<ChildProcess>();
  private readonly stopping = new AbortController();
  private hasStarted = false;
  private exitCode: number = EXIT.ok;

  constructor(
    private readonly session: Session,
    private readonly assignment: Assignment,
  ) {}

  /** Resolves to an exit code once every child has ended. */
  async run(processes: number): Promise<number> {
    const { signals } = this.session.io;
    const onSignal = (): void => this.stop();
    for (const name of SIGNALS) signals.on(name, onSignal);
    // The others wait for the first, so that a broken module fails once and ends the command.
    let others: Promise<void>[] = [];
    await this.keepRunning(() => {
      if (this.hasStarted) return;
      this.hasStarted = true;
      others = Array.from({ length: processes - 1 }, () => this.keepRunning());
    });
    await Promise.all(others);
    for (const name of SIGNALS) signals.off(name, onSignal);
    return this.exitCode;
  }

  /**
   * By message, not by signal. Ctrl-C and systemd signal the children too, and a pool takes a second
   * signal as the order to abort its jobs.
   */
  private stop(): void {
    const message = this.isStopping() ? MESSAGE.hurry : MESSAGE.stop;
    this.stopping.abort();
    for (const child of this.children) child.send(message, () => {});
  }

  private isStopping(): boolean {
    return this.stopping.signal.aborted;
  }

  private async keepRunning(onStarted?: () => void): Promise<void> {
    let delayMs = FIRST_DELAY_MS;
    while (!this.isStopping()) {
      const bornAt = performance.now();
      const { pid, code, signal } = await this.runChild(onStarted);
      const how = signal ? `was killed by ${signal}` : `exited with code ${code ?? EXIT.failed}`;
      if (this.isStopping() || !this.hasStarted) {
        // A child that is still loading has no handlers, so the signal that stops us just ends it.
        if (code === 0 || SIGNALS.some((name) => name === signal)) return;
        this.exitCode = code ?? EXIT.failed;
        this.session.emit({ type: 'exited', pid, code, signal }, `Process ${pid ?? '?'} ${how}.`);
        return;
      }
      if (performance.now() - bornAt > LONGEST_DELAY_MS) delayMs = FIRST_DELAY_MS;
      this.session.emit(
        { type: 'exited', pid, code, signal, restartInMs: delayMs },
        `Process ${pid ?? '?'} ${how}. Starting another in ${formatDuration(delayMs)}.`,
      );
      await sleep(delayMs, undefined, { signal: this.stopping.signal }).catch(() => {});
      delayMs = Math.min(delayMs * 2, LONGEST_DELAY_MS);
    }
  }

  private runChild(onStarted?: () => void): Promise<Ending> {
    const { flags, io, err } = this.session;
    const args = [JSON.stringify({ ...this.assignment, json: flags.json })];
    const child = fork(CHILD, args, { env: io.env });
    this.children.add(child);
    child.on('message', (message) => message === MESSAGE.started && onStarted?.());
    child.on('error', (error) => err.print([`Cannot start a process: ${messageOf(error)}`]));
    return new Promise((resolve) => {
      // Unlike `exit`, this also comes for a process that could not be started.
      child.on('close', (code, signal) => {
        this.children.delete(child);
        resolve({ pid: child.pid, code, signal });
      });
    });
  }
}
