import { CronExpressionParser } from 'cron-parser';
import { describeThrown, show } from './describe.js';
import { parseDuration } from './duration.js';
import { invalid } from './errors.js';
import { text } from './options.js';

export interface Cron {
  timeZone: string;
  /** The first tick strictly after a time. Both are epoch milliseconds. */
  next(afterMs: number): number;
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
const ZONE_PREFIX = /^(?:CRON_)?TZ=(\S*)\s*/;

export function timeZone(value: unknown, label: string): string {
  const zone = text(value, label);
  try {
    new Intl.DateTimeFormat('en', { timeZone: zone });
    return zone;
  } catch (cause) {
    throw invalid(`${label} ${show(zone)} is unknown. Use a name such as "Europe/Berlin".`, {
      cause,
    });
  }
}

/** Ticks are multiples of the interval since the epoch, so that all pools agree on them. */
function every(interval: string): Cron['next'] {
  const ms = parseDuration(interval, 'the interval');
  if (ms === 0 || ms % 1000 !== 0)
    throw new Error('the interval must be whole seconds, 1s or more');
  return (afterMs) => (Math.floor(afterMs / ms) + 1) * ms;
}

/** cron-parser refuses lists whose parts overlap, such as `1-5,3-8`. Go accepts them. */
function withoutOverlaps(list: string, position: number, hashSeed: string): string {
  const parts = list.split(',');
  const field = FIELDS[position];
  const hasWeekdayRule = field === 'dayOfWeek' && /[#L]/i.test(list);
  if (parts.length === 1 || parts.includes('') || !field || hasWeekdayRule) return list;
  const values = parts.flatMap((part): (number | string)[] => {
    const alone = FIELDS.map((other) => (other === field ? part : '*')).join(' ');
    return [...CronExpressionParser.parse(alone, { hashSeed }).fields[field].values];
  });
  if (parts.includes('*')) return '*';
  const isSunday = (value: number | string): boolean => field === 'dayOfWeek' && value === 7;
  return [...new Set(values.map((value) => (isSunday(value) ? 0 : value)))].join(',');
}

function calendar(body: string, tz: string): Cron['next'] {
  if (body.startsWith('@') && !(body in DESCRIPTORS)) {
    throw new Error(`the descriptors are ${Object.keys(DESCRIPTORS).join(', ')} and @every`);
  }
  const fields = (DESCRIPTORS[body] ?? body).split(/\s+/).filter(Boolean);
  if (fields.length === 5) fields.unshift('0');
  if (fields.length !== 6) throw new Error(`it needs 5 or 6 fields, and has ${fields.length}`);

  // Without a seed, an H field would pick another time in every pool.
  const hashSeed = body;
  const tidy = fields.map((list, position) => withoutOverlaps(list, position, hashSeed));
  const expression = CronExpressionParser.parse(tidy.join(' '), { tz, hashSeed });
  if (!expression.hasNext()) throw new Error('it never fires');
  return (afterMs) => {
    expression.reset(new Date(afterMs));
    return expression.next().getTime();
  };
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
  if (own === undefined) return `CRON_TZ=${zone} ${spec}`;
  if (own === zone) return spec;
  throw invalid(
    `${label}: the spec has the time zone ${show(own)}, and timeZone is ${show(zone)}.`,
  );
}
