import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Overview } from './types.js';

/** Loaded once for the whole page. Nothing that uses it is drawn before it has arrived. */
export const OverviewContext = createContext<Overview | undefined>(undefined);

export function useOverview(): Overview {
  const overview = useContext(OverviewContext);
  if (!overview) throw new Error('The overview has not loaded.');
  return overview;
}

/** By Redis's clock: a laptop's may be minutes off. */
export const useNow = (): number => Date.parse(useOverview().now);

export const livePools = ({ pools }: Overview): Overview['pools'] =>
  pools.filter(({ stale }) => !stale);
