import { createInterface } from 'node:readline';
import { Client } from '../client.js';
import { Enqueuer } from '../enqueuer.js';
import { type ConnectionFlags, connectionOptions } from './connection.js';
import { EXIT, Failure } from './exit.js';
import type { Io } from './io.js';
import { Terminal } from './output/terminal.js';
import { render, type Text } from './output/text.js';

export interface GlobalFlags extends ConnectionFlags {
  json?: boolean;
}

/** One run of the CLI: its streams, its flags, and connections that open when first used. */
export class Session {
  readonly out: Terminal;
  readonly err: Terminal;
  flags: GlobalFlags = {};
  exitCode: number = EXIT.ok;
  private openClient: Client | undefined;
  private openEnqueuer: Enqueuer | undefined;

  constructor(readonly io: Io) {
    this.out = new Terminal(io.stdout, io.env);
    this.err = new Terminal(io.stderr, io.env);
  }

  get options(): ReturnType<typeof connectionOptions> {
    return connectionOptions(this.flags, this.io.env);
  }

  get client(): Client {
    return (this.openClient ??= new Client(this.options));
  }

  get enqueuer(): Enqueuer {
    return (this.openEnqueuer ??= new Enqueuer(this.options));
  }

  /** Prints a command's result: the value with `--json`, else the lines. */
  report(value: unknown, lines: (width: number) => Text[]): void {
    if (this.flags.json) this.out.json(value);
    else this.out.print(lines(this.out.width));
  }

  /** A remark for the person, which stays out of a pipe. */
  note(line: Text): void {
    if (!this.flags.json) this.err.print([line]);
  }

  /** Returns only if the person agrees to the action, such as "Delete 3 jobs". */
  async confirm(action: string): Promise<void> {
    const { stdin, stderr } = this.io;
    if (!stdin.isTTY) {
      throw new Failure(`${action}? There is no terminal to ask on: add --yes.`, EXIT.usage);
    }
    stderr.write(render(`${action}? This cannot be undone. [y/N] `, false));
    let answer = '';
    const lines = createInterface({ input: stdin, terminal: false });
    for await (answer of lines) break;
    lines.close();
    if (!/^y(es)?$/i.test(answer.trim())) throw new Failure('Nothing was changed.');
  }

  async close(): Promise<void> {
    await Promise.all([this.openClient?.close(), this.openEnqueuer?.close()]);
  }
}
