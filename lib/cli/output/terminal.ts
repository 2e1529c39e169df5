import { printable } from '../../model/describe.js';
import type { Environment, Output } from '../io.js';
import { fit, render, type Text } from './text.js';

/** Standard output or standard error. */
export class Terminal {
  /** Whether a person is watching, on something that can move its cursor. */
  readonly isLive: boolean;
  /** Aborts once nothing more can be written. */
  readonly closed: AbortSignal;
  /** Why, unless the reader just left, as `head` does. */
  failure: Error | undefined;
  private readonly colour: boolean;

  constructor(
    private readonly stream: Output,
    env: Environment,
  ) {
    this.isLive = stream.isTTY === true && env.TERM !== 'dumb';
    this.colour = this.isLive && !env.NO_COLOR;
    const closing = new AbortController();
    this.closed = closing.signal;
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (!this.closed.aborted && error.code !== 'EPIPE') this.failure = error;
      closing.abort();
    });
  }

  get width(): number {
    return (this.stream.isTTY && this.stream.columns) || Infinity;
  }

  get height(): number {
    return (this.stream.isTTY && this.stream.rows) || Infinity;
  }

  print(lines: readonly Text[]): void {
    this.write(lines.map((line) => `${render(line, this.colour)}\n`).join(''));
  }

  /** Overwrites the line that the cursor is on. */
  replaceLine(line: Text): void {
    this.write(`\r${render(fit(line, this.width - 1), this.colour)}\x1b[K`);
  }

  /** Overwrites the whole screen, without clearing it first, which would flicker. */
  replaceScreen(lines: readonly Text[]): void {
    const shown = lines.slice(0, this.height).map((line) => fit(line, this.width));
    const rows = shown.map((line) => `\x1b[2K${render(line, this.colour)}`);
    const rest = rows.length < this.height ? '\r\n\x1b[J' : '';
    this.write(`\x1b[H${rows.join('\r\n')}${rest}`);
  }

  /** JSON leaves some control characters as they are. Their escapes read back as the same value. */
  json(value: unknown, indent = 2): void {
    const lines = JSON.stringify(value ?? null, undefined, indent).split('\n');
    this.write(`${lines.map(printable).join('\n')}\n`);
  }

  /** For text of our own, which holds no data. */
  write(text: string): void {
    if (text && !this.closed.aborted) this.stream.write(text);
  }

  /** Resolves once all that was written has gone out, or has failed to. */
  async flush(): Promise<void> {
    if (this.closed.aborted) return;
    await new Promise((resolve) => this.stream.write('', () => setImmediate(resolve)));
  }
}
