// Parsers for flags and arguments. Each takes the name that its errors are to use.
import { show } from '../model/describe.js';
import { parseDuration } from '../model/duration.js';
import { invalid } from '../model/errors.js';
import { integer } from '../model/options.js';

type Parser<T> = (text: string) => T;

export function wholeNumber(label: string, least: number, most: number): Parser<number> {
  return (text) => integer(least, most)(/^-?\d+$/.test(text) ? Number(text) : text, label);
}

/** Milliseconds. A bare number is refused: people mean seconds by it, and the library would not. */
export function duration(label: string): Parser<number> {
  return (text) => {
    try {
      return parseDuration(text, label);
    } catch (error) {
      if (/over the longest/.test((error as Error).message)) throw error;
      const example = /^\d+(\.\d+)?$/.test(text) ? `${text}s or ${text}m` : '90s, 1h30m or 7d';
      throw invalid(
        `${label} needs a duration with a unit (ms, s, m, h, d or w), such as ${example}, ` +
          `not ${show(text)}.`,
      );
    }
  };
}
