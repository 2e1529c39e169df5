import { Cell } from './cell.js';

const KEY = 'craftwork.theme';
const system = matchMedia('(prefers-color-scheme: dark)');

/** A browser may deny a page its storage. The choice then lasts until the tab is closed. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

function preferred(): boolean {
  const chosen = withStorage((storage) => storage.getItem(KEY));
  return chosen ? chosen === 'dark' : system.matches;
}

function apply(dark: boolean): void {
  document.documentElement.style.colorScheme = dark ? 'dark' : 'light';
}

export const isDark = new Cell(preferred());
apply(isDark.value);
isDark.listen(apply);
system.addEventListener('change', () => isDark.set(preferred()));

/** Choosing the system's own theme goes back to following the system. */
export function toggleTheme(): void {
  const dark = !isDark.value;
  withStorage((storage) =>
    dark === system.matches
      ? storage.removeItem(KEY)
      : storage.setItem(KEY, dark ? 'dark' : 'light'),
  );
  isDark.set(dark);
}
