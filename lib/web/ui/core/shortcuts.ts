import { Cell } from './cell.js';
import { SECTIONS } from './sections.js';

export const isHelpOpen = new Cell(false);

const focusedRow = (): Element | null | undefined => document.activeElement?.closest('tbody tr');

/** Focus goes to the row's link, so that Enter opens it and a screen reader names it. */
function moveByRows(step: number): void {
  const rows = [...document.querySelectorAll('main tbody tr:has(a)')];
  const at = rows.findIndex((row) => row === focusedRow());
  rows[at === -1 ? 0 : at + step]?.querySelector('a')?.focus();
}

const ACTIONS = new Map<string, () => void>([
  ['j', () => moveByRows(1)],
  ['k', () => moveByRows(-1)],
  ['x', () => focusedRow()?.querySelector<HTMLElement>('[type=checkbox]')?.click()],
  ['/', () => document.querySelector<HTMLElement>('main [type=search]')?.focus()],
  ['?', () => isHelpOpen.set(true)],
]);

export function listenForShortcuts(): void {
  let previous = '';
  document.addEventListener('keydown', (event) => {
    const isTyping = (event.target as Element).closest(
      'input:not([type=checkbox]), select, dialog',
    );
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;

    const section = previous === 'g' && SECTIONS.find(({ key }) => key === event.key);
    const action = section ? () => (location.hash = `/${section.id}`) : ACTIONS.get(event.key);
    previous = event.key;
    if (!action) return;
    event.preventDefault();
    action();
  });
}
