// Asks before an action, and says how it went.
import { Cell } from './cell.js';
import { refresh } from './live.js';
import type { Tone } from './types.js';

interface Question {
  title: string;
  detail: string;
  /** The label of the button that goes ahead. */
  verb: string;
  isDangerous?: boolean;
  /** Asks for a whole number too. */
  field?: { label: string; value: number };
}

export interface Answer {
  value: number;
}

export const question = new Cell<(Question & { settle(answer?: Answer): void }) | null>(null);
export const toast = new Cell<{ tone: Tone; text: string } | null>(null);

/** Resolves to undefined if the person backs out. */
export function ask(asked: Question): Promise<Answer | undefined> {
  return new Promise((settle) => question.set({ ...asked, settle }));
}

/** `action` resolves to the sentence that reports it. */
export async function perform(action: () => Promise<string>): Promise<void> {
  const slow = setTimeout(() => toast.set({ tone: 'info', text: 'Working…' }), 400);
  try {
    const done = { tone: 'good', text: await action() } as const;
    toast.set(done);
    setTimeout(() => toast.value === done && toast.set(null), 5000);
  } catch (error) {
    toast.set({ tone: 'bad', text: (error as Error).message });
  }
  clearTimeout(slow);
  refresh();
}
