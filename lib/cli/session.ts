import { createInterface } from 'node:readline';
import { Client } from '../client.js';
import { Enqueuer, type EnqueuerOptions } from '../enqueuer.js';
import { type ConnectionFlags, connectionOptions, namespaceOf } from './connection.js';
import { EXIT, exitCodeOf, Failure, messageOf } from './exit.js';
import type { Io } from './io.js';
import { Terminal } from './output/terminal.js';
import { red, render, type Text, yellow } from './output/text.js';

interface GlobalFlags extends ConnectionFlags {
  json?: boolean;
}

export const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** One run of the CLI: its streams, its flags, and connections that open when first used. */
export class Session {
  readonly out: Terminal;
  readonly err: Terminal;
  flags: GlobalFlags = {};
  exitCode: number = EXIT.ok;
  private openClient: Client | undefined;
  private readonly cleanUps: (() => unknown)[] = [];

  constructor(readonly io: Io) {
    this.out = new Terminal(io.stdout, io.env);
    this.err = new Terminal(io.stderr, io.env);
  }

  get namespace(): string {
    return namespaceOf(this.flags, this.io.env);
  }

  get client(): Client {
    return (this.openClient ??= new Client(connectionOptions(this.flags, this.io.env)));
  }

  enqueuer(options?: EnqueuerOptions): Enqueuer {
    const enqueuer = new Enqueuer({ ...connectionOptions(this.flags, this.io.env), ...options });
    this.cleanUps.push(() => enqueuer.close());
    return enqueuer;
  }

  /** From now on, the first SIGINT or SIGTERM aborts the signal. A second is not caught here. */
  catchInterrupt(): AbortSignal {
    const { signals } = this.io;
    const interrupt = new AbortController();
    const release = (): void => {
      for (const name of SIGNALS) signals.off(name, onSignal);
    };
    const onSignal = (): void => {
      release();
      interrupt.abort();
    };
    for (const name of SIGNALS) signals.on(name, onSignal);
    this.cleanUps.push(release);
    return interrupt.signal;
  }

  /** For a command that goes on until it is interrupted, or its reader leaves. */
  untilStopped(): AbortSignal {
    const stop = new AbortController();
    for (const cause of [this.catchInterrupt(), this.out.closed]) {
      cause.addEventListener('abort', () => stop.abort());
    }
    return stop.signal;
  }

  /** Prints a command's result: the value with `--json`, else the lines. */
  report(value: unknown, lines: (width: number) => Text[]): void {
    if (this.flags.json) this.out.json(value);
    else this.out.print(lines(this.out.width));
  }

  /** Prints one of a stream of results. With `--json` they make JSON Lines. */
  emit(value: unknown, ...lines: Text[]): void {
    if (this.flags.json) this.out.json(value, 0);
    else this.out.print(lines);
  }

  /** A remark for the person, which stays out of a pipe. */
  note(line: Text): void {
    if (!this.flags.json) this.err.print([line]);
  }

  warn(message: string): void {
    this.err.print([[yellow('warning: '), message]]);
  }

  /** Reports an error and sets the exit code. The command may go on. */
  fail(error: unknown): void {
    const details = error instanceof Failure ? error.details : [];
    this.err.print([[red('error: '), messageOf(error)], ...details]);
    this.exitCode = exitCodeOf(error);
  }

  /** Returns only if the person agrees to the action, such as "Delete 3 jobs". */
  async confirm(action: string): Promise<void> {
    const { stdin } = this.io;
    if (!stdin.isTTY) {
      throw new Failure(`${action}? There is no terminal to ask on: add --yes.`, EXIT.usage);
    }
    this.err.write(render(`${action}? This cannot be undone. [y/N] `, false));
    const lines = createInterface({ input: stdin, terminal: false });
    const answer = await new Promise<string>((resolve) => {
      lines.once('line', resolve).once('close', () => resolve(''));
    });
    lines.close();
    if (!/^y(es)?$/i.test(answer.trim())) throw new Failure('Nothing was changed.');
  }

  /** Runs a command, reports its failure, closes what it opened, and resolves to the exit code. */
  async run(command: () => Promise<unknown>): Promise<number> {
    try {
      await command();
      await this.out.flush();
      if (this.out.failure)
        throw new Failure(`Cannot write the output: ${messageOf(this.out.failure)}`);
    } catch (error) {
      this.fail(error);
    }
    await Promise.all([this.openClient?.close(), ...this.cleanUps.map((cleanUp) => cleanUp())]);
    await Promise.all([this.out.flush(), this.err.flush()]);
    return this.exitCode;
  }
}
