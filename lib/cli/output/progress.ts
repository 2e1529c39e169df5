import type { Terminal } from './terminal.js';
import { cyan, dim, type Text } from './text.js';

const REDRAW_MS = 100;

export function bar(done: number, total: number, width = 24): Text {
  const share = total > 0 ? Math.min(done / total, 1) : 1;
  const filled = Math.floor(share * width);
  const percent = `${Math.floor(share * 100)}%`.padStart(5);
  return [cyan('█'.repeat(filled)), dim('░'.repeat(width - filled)), percent];
}

/** A line that redraws itself on a terminal, and is nothing anywhere else. */
export class ProgressLine {
  private drawnAt = -Infinity;

  constructor(private readonly terminal: Terminal) {}

  update(line: Text): void {
    if (!this.terminal.isLive || performance.now() - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = performance.now();
    this.terminal.replaceLine(line);
  }

  clear(): void {
    if (this.drawnAt > -Infinity) this.terminal.replaceLine('');
    this.drawnAt = -Infinity;
  }
}
