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
  /** The latest answer. It stays through an outage, and while a new route loads. */
  data?: T;
  error?: ApiError;
  /** `data` is not yet that of the route asked for. */
  isBehind: boolean;
}

/** A route that is slow to answer is asked less often, so that a tab cannot hog Redis. */
const REST_PER_WORK = 10;

const AIMING_MS = 1000;
let aimedAt = -Infinity;
document.addEventListener('pointermove', ({ target }) => {
  if ((target as Element).closest('td.actions, td.check')) aimedAt = performance.now();
});

/** Rows must not shift under a pointer that is about to press one of their buttons. */
async function whileAiming(): Promise<void> {
  while (performance.now() - aimedAt < AIMING_MS) {
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

/** After these the last answer stays, since the page says in its own way that it is old. */
const EXPLAINED = /^(REDIS_.*|NO_SERVER|JOB_NOT_FOUND)$/;

export function useLive<T>(route: string, everyMs = 2000): Live<T> {
  const [state, setState] = useState<{ data?: T; error?: ApiError; route?: string }>({});

  useEffect(() => {
    let timer = 0;
    let latest = 0;

    async function load(isUnasked = false): Promise<void> {
      clearTimeout(timer);
      const turn = ++latest;
      const started = performance.now();
      let restMs = everyMs;
      try {
        const data = await call<T>('GET', route);
        restMs = Math.max(everyMs, Math.min((performance.now() - started) * REST_PER_WORK, 30_000));
        if (isUnasked) await whileAiming();
        if (turn === latest) setState({ data, route });
      } catch (thrown) {
        const error = thrown as ApiError;
        if (turn === latest)
          setState((last) => ({ ...(EXPLAINED.test(error.code) && last), error }));
      }
      if (turn !== latest) return;
      timer = window.setTimeout(() => {
        if (isLive.value && !document.hidden) void load(true);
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
