import { printable } from '../../model/describe.js';
import type { Environment, Output } from '../io.js';
import { render, type Text } from './text.js';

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

  print(lines: readonly Text[]): void {
    this.write(lines.map((line) => `${render(line, this.colour)}\n`).join(''));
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
