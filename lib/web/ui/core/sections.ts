import type { Overview } from './types.js';

interface Section {
  id: string;
  title: string;
  /** Pressed after `g`. */
  key: string;
  /** An SVG path on a grid of 24. */
  icon: string;
  count?: (overview: Overview) => number;
}

const RING = 'M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18';

export const SECTIONS: Section[] = [
  { id: '', title: 'Overview', key: 'o', icon: 'M5 20v-7M12 20V4M19 20V9' },
  {
    id: 'queues',
    title: 'Queues',
    key: 'q',
    icon: 'M4 6h16M4 12h16M4 18h10',
    count: (it) => it.queued,
  },
  {
    id: 'running',
    title: 'Running',
    key: 'b',
    icon: 'M7 4.5v15L19.5 12z',
    count: (it) => it.running,
  },
  {
    id: 'scheduled',
    title: 'Scheduled',
    key: 's',
    icon: `${RING}M12 7.5V12l3 2`,
    count: (it) => it.scheduled,
  },
  {
    id: 'retry',
    title: 'Retries',
    key: 'r',
    icon: 'M20 12a8 8 0 1 1-3-6.2L20 8.5M20 3.5v5h-5',
    count: (it) => it.retry,
  },
  {
    id: 'dead',
    title: 'Dead',
    key: 'd',
    icon: `${RING}M9 9l6 6M15 9l-6 6`,
    count: (it) => it.dead,
  },
  {
    id: 'workflows',
    title: 'Workflows',
    key: 'w',
    icon: 'M3 9h6v6H3zM15 3h6v6h-6zM15 15h6v6h-6zM9 12h3M15 6h-3v12h3',
  },
  { id: 'cron', title: 'Cron', key: 'c', icon: 'M4 5h16v15H4zM4 10h16M8 3v4M16 3v4' },
];
