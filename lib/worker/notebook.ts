import type { Note } from '../store/exchange.js';

/** As many as Redis keeps. */
const MOST_LINES = 1000;

interface Page {
  note: Note;
  stored: Promise<void>;
  resolve: () => void;
  reject: (reason: Error) => void;
}

function newPage(): Page {
  const page = { note: {} } as Page;
  page.stored = new Promise((resolve, reject) => Object.assign(page, { resolve, reject }));
  return page;
}

/**
 * What one run has saved and Redis has yet to confirm. Notes travel in the pool's exchanges, so
 * that only the holder of a job writes them, and each is written once.
 */
export class Notebook {
  private sent: Page[] = [];
  /** Whatever is saved between two exchanges becomes one note. */
  private open: Page | undefined;

  get isEmpty(): boolean {
    return this.sent.length === 0 && !this.open;
  }

  write({ lines, ...latest }: Note): Promise<void> {
    const { note, stored } = (this.open ??= newPage());
    Object.assign(note, latest);
    if (lines && (note.lines ??= []).push(...lines) > MOST_LINES) note.lines.shift();
    return stored;
  }

  /** Everything that is unconfirmed. */
  send(): Note[] {
    if (this.open) this.sent.push(this.open);
    this.open = undefined;
    return this.sent.map(({ note }) => note);
  }

  confirm(): void {
    for (const { resolve } of this.sent.splice(0)) resolve();
  }

  abandon(reason: Error): void {
    this.send();
    for (const { reject } of this.sent.splice(0)) reject(reason);
  }
}
