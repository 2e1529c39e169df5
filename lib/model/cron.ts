import { CronExpressionParser } from 'cron-parser';
import { describeThrown, show } from './describe.js';
import { parseDuration } from './duration.js';
import { invalid } from './errors.js';
import { type NextTick, onClocksOf, timeZone } from './time-zone.js';

export interface Cron {
  timeZone: string;
  next: NextTick;
}

const DESCRIPTORS: Record<string, string> = {
  '@yearly': '0 0 0 1 1 *',
  '@annually': '0 0 0 1 1 *',
  '@monthly': '0 0 0 1 * *',
  '@weekly': '0 0 0 * * 0',
  '@daily': '0 0 0 * * *',
  '@midnight': '0 0 0 * * *',
  '@hourly': '0 0 * * * *',
};
const FIELDS = ['second', 'minute', 'hour', 'dayOfMonth', 'month', 'dayOfWeek'] as const;
type Field = (typeof FIELDS)[number];
const ZONE_PREFIX = /^(?:CRON_)?TZ=(\S*)\s*/;

/** Ticks are multiples of the interval since the epoch, so that all pools agree on them. */
function every(interval: string): NextTick {
  const ms = parseDuration(interval, 'the interval');
  if (ms === 0 || ms % 1000 !== 0) {
    throw new Error('the interval must be whole seconds, 1s or more');
  }
  return (afterMs) => (Math.floor(afterMs / ms) + 1) * ms;
}

/** Respells one field where cron-parser would read it differently from Go, or refuse it. */
function asGoReadsIt(list: string, field: Field, hashSeed: string): string {
  const isWeekday = field === 'dayOfWeek';
  // Go's week ends on day 6. cron-parser's ends on 7, so that `MON/2` would take in Sunday.
  const parts = list
    .split(',')
    .map((part) => (isWeekday ? part.replace(/^([0-6]|[a-z]{3})\//i, '$1-6/') : part));
  if (parts.includes('') || (isWeekday && /[#L]/i.test(list))) return list;

  // Parts may overlap, as in `1-5,3-8`, which cron-parser refuses.
  const values = parts.flatMap((part): (number | string)[] => {
    const alone = FIELDS.map((other) => (other === field ? part : '*')).join(' ');
    return [...CronExpressionParser.parse(alone, { hashSeed }).fields[field].values];
  });
  // Of the two day fields, one with a wildcard in it leaves the choice to the other.
  if (parts.some((part) => /^[*?](\/1)?$/.test(part))) return '*';
  if (parts.length === 1) return parts.join();
  return [...new Set(values.map((value) => (isWeekday && value === 7 ? 0 : value)))].join(',');
}

function calendar(body: string, zone: string): NextTick {
  const spelledOut = body.startsWith('@') ? DESCRIPTORS[body] : body;
  if (spelledOut === undefined) {
    throw new Error(`the descriptors are ${Object.keys(DESCRIPTORS).join(', ')} and @every`);
  }
  const lists = spelledOut.split(/\s+/).filter(Boolean);
  if (lists.length === 5) lists.unshift('0');
  if (lists.length !== 6) throw new Error(`it needs 5 or 6 fields, and has ${lists.length}`);

  // Without a seed, an H field would pick another time in every pool.
  const hashSeed = body;
  const tidy = FIELDS.map((field, index) => asGoReadsIt(lists[index] ?? '', field, hashSeed));
  const expression = CronExpressionParser.parse(tidy.join(' '), { tz: 'UTC', hashSeed });
  if (!expression.hasNext()) throw new Error('it never fires');
  const nextInUtc: NextTick = (afterMs) => {
    expression.reset(new Date(afterMs));
    return expression.next().getTime();
  };
  if (zone === 'UTC') return nextInUtc;
  return onClocksOf(zone, nextInUtc, expression.fields.hour.values.length === 24);
}

/** Five or six fields, a descriptor or `@every`, after an optional `CRON_TZ=` or `TZ=` prefix. */
export function parseCron(spec: string, label: string): Cron {
  const prefix = ZONE_PREFIX.exec(spec.trim());
  const zone = prefix ? timeZone(prefix[1], `${label}: the time zone`) : 'UTC';
  const body = spec.trim().replace(ZONE_PREFIX, '');
  const interval = /^@every\b\s*(.*)$/.exec(body)?.[1];
  try {
    return {
      timeZone: zone,
      next: interval === undefined ? calendar(body, zone) : every(interval),
    };
  } catch (cause) {
    const reason = describeThrown(cause).message.replace(/\.$/, '');
    throw invalid(`${label}: the cron spec ${show(spec)} is not valid: ${reason}.`, { cause });
  }
}

/** The spec with a time zone option folded in, as a Go program would spell the same schedule. */
export function inTimeZone(spec: string, zone: string | undefined, label: string): string {
  if (zone === undefined) return spec;
  const own = ZONE_PREFIX.exec(spec.trim())?.[1];
  // Naming the default must not make a second entry, whose ticks would double the first one's.
  if (own === undefined) return zone === 'UTC' ? spec : `CRON_TZ=${zone} ${spec}`;
  if (own === zone) return spec;
  throw invalid(
    `${label}: the spec has the time zone ${show(own)}, and timeZone is ${show(zone)}.`,
  );
}
