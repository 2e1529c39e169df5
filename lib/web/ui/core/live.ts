import { useEffect, useState } from 'preact/hooks';
import { type ApiError, call } from './api.js';
import { Cell } from './cell.js';

export const isLive = new Cell(true);
const refreshes = new Cell(0);

/** Makes everything on the page load again at once. */
export function refresh(): void {
  refreshes.set(refreshes.value + 1);
}

isLive.listen((on) => on && refresh());
document.addEventListener('visibilitychange', () => {
  if (!document.hidden && isLive.value) refresh();
});

export interface Live<T> {
  /** The latest answer. It stays while a later request fails, or the route changes. */
  data?: T;
  error?: ApiError;
  /** `data` is not yet that of the route asked for. */
  isBehind: boolean;
}

/** A route that is slow to answer is asked less often, so that a tab cannot hog Redis. */
const REST_PER_WORK = 10;

export function useLive<T>(route: string, everyMs = 2000): Live<T> {
  const [state, setState] = useState<{ data?: T; error?: ApiError; route?: string }>({});

  useEffect(() => {
    let timer = 0;
    let latest = 0;

    async function load(): Promise<void> {
      clearTimeout(timer);
      const turn = ++latest;
      const started = performance.now();
      let restMs = everyMs;
      try {
        const data = await call<T>('GET', route);
        if (turn === latest) setState({ data, route });
        restMs = Math.max(everyMs, Math.min((performance.now() - started) * REST_PER_WORK, 30_000));
      } catch (error) {
        if (turn === latest) setState((last) => ({ ...last, error: error as ApiError }));
      }
      if (turn !== latest) return;
      timer = window.setTimeout(() => {
        if (isLive.value && !document.hidden) void load();
      }, restMs);
    }

    void load();
    const stopListening = refreshes.listen(() => void load());
    return () => {
      stopListening();
      clearTimeout(timer);
      latest++;
    };
  }, [route, everyMs]);

  return { data: state.data, error: state.error, isBehind: state.route !== route };
}
