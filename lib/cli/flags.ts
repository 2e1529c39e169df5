// Parsers for flags and arguments. Each takes the name that its errors are to use.
import { describeThrown, show } from '../model/describe.js';
import { parseDuration } from '../model/duration.js';
import { invalid } from '../model/errors.js';
import { type Check, integer } from '../model/options.js';
import { parseExactly } from './input/exact-json.js';

type Parser<T> = (text: string) => T;

export function wholeNumber(label: string, least: number, most: number): Parser<number> {
  return (text) => integer(least, most)(/^-?\d+$/.test(text) ? Number(text) : text, label);
}

/** Milliseconds. A bare number is refused: people mean seconds by it, and the library would not. */
export function duration(label: string, check: Check<number> = parseDuration): Parser<number> {
  return (text) => {
    if (/^(\d+(\.\d+)?(ms|[smhdw]) ?)+$/.test(text)) return check(text, label);
    const example = /^\d+(\.\d+)?$/.test(text) ? `${text}s or ${text}m` : '90s, 1h30m or 7d';
    throw invalid(
      `${label} needs a duration with a unit (ms, s, m, h, d or w), such as ${example}, ` +
        `not ${show(text)}.`,
    );
  };
}

const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i;

/** ISO 8601 only: `Date` would also take 01/02/2030, and guess. Without a zone the time is local. */
export function time(label: string): Parser<Date> {
  return (text) => {
    const [, day = '', clock = '00:00', zone = ''] = ISO_TIME.exec(text.trim()) ?? [];
    const date = new Date(`${day}T${clock}${zone}`);
    // `Date` reads 30 February as a day in March.
    if (!Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day)) return date;
    throw invalid(
      `${label} needs a time such as 2030-01-31T09:00Z, 2030-01-31T09:00+02:00 or, in local ` +
        `time, "2030-01-31 09:00", not ${show(text)}.`,
    );
  };
}

/** For a flag that may be repeated, each time with `key=value`. */
export function pairs(label: string) {
  return (text: string, earlier?: Record<string, string>): Record<string, string> => {
    const at = text.indexOf('=');
    if (at < 1) throw invalid(`${label} needs key=value, not ${show(text)}.`);
    return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
  };
}

export function json(label: string): Parser<unknown> {
  return (text) => {
    try {
      return parseExactly(text);
    } catch (error) {
      throw invalid(`${label}: ${describeThrown(error).message}`);
    }
  };
}
