// Finds ticks in a time zone. cron-parser can do that too, but whether it finds a tick in an hour
// that the clocks skip depends on where its search starts, and pools start from anywhere.
import { show } from './describe.js';
import { invalid } from './errors.js';
import { text } from './options.js';

/** The first tick strictly after a time. Both are epoch milliseconds. */
export type NextTick = (afterMs: number) => number;

const DAY_MS = 86_400_000;

/** How far a zone's clocks are ahead of UTC at a time. */
function offsetReader(zone: string): (ms: number) => number {
  const format = new Intl.DateTimeFormat('en', { timeZone: zone, timeZoneName: 'longOffset' });
  return (ms) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(ms)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  };
}

export function timeZone(value: unknown, label: string): string {
  const zone = text(value, label);
  try {
    offsetReader(zone);
    return zone;
  } catch (cause) {
    throw invalid(`${label} ${show(zone)} is unknown. Use a name such as "Europe/Berlin".`, {
      cause,
    });
  }
}

/** The first millisecond with the offset that `late` has. The clocks change once in between. */
function changeBetween(offsetAt: (ms: number) => number, early: number, late: number): number {
  const changed = offsetAt(late);
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (offsetAt(middle) === changed) late = middle;
    else early = middle;
  }
  return late;
}

/**
 * Has a schedule in UTC follow a zone's clocks. When they change, each time of day still comes
 * once: a repeated one at its first turn, a skipped one by the old clock. A schedule for every
 * hour keeps its pace instead, and ticks whenever the clock shows one of its times.
 */
export function onClocksOf(zone: string, nextInUtc: NextTick, isHourly: boolean): NextTick {
  const offsetAt = offsetReader(zone);
  const byOffset = (offset: number, afterMs: number): number =>
    nextInUtc(afterMs + offset) - offset;

  /** Exact if it is within a day. A later tick may be off by a change of the clocks. */
  const nearby = (afterMs: number): number => {
    const [early, late] = [afterMs - DAY_MS, afterMs + DAY_MS];
    const [oldOffset, newOffset] = [offsetAt(early), offsetAt(late)];
    const byOldClock = byOffset(oldOffset, afterMs);
    if (oldOffset === newOffset) return byOldClock;

    const change = changeBetween(offsetAt, early, late);
    const jump = isHourly ? 0 : newOffset - oldOffset;
    const oldClockEnds = change + Math.max(jump, 0);
    const newClockStarts = change + Math.max(-jump, 0);
    const byNewClock = byOffset(newOffset, Math.max(afterMs, newClockStarts - 1));
    return byOldClock < oldClockEnds ? Math.min(byOldClock, byNewClock) : byNewClock;
  };

  return (afterMs) => {
    for (let from = afterMs; ;) {
      const tick = nearby(from);
      if (tick <= from + DAY_MS) return tick;
      from = tick - DAY_MS / 2;
    }
  };
}
