import { printable } from './describe.js';
import { invalid } from './errors.js';

/** Takes pino's calls, `logger.warn(fields, message)`. `console` fits too. */
export interface Logger {
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

function toStderr(_fields: object, message: string): void {
  console.error('%s', `craftwork: ${message}`);
}

/** Wraps a logger so that its messages stay on one line, and its own faults stop nothing. */
export function guardedLogger(logger: Logger = { warn: toStderr, error: toStderr }): Logger {
  const at =
    (level: keyof Logger) =>
    (fields: object, message: string): void => {
      try {
        logger[level](fields, printable(message));
      } catch {
        toStderr(fields, printable(message));
      }
    };
  return { warn: at('warn'), error: at('error') };
}

export function logger(value: unknown, label: string): Logger {
  const { warn, error } = Object(value) as Record<string, unknown>;
  if (typeof warn === 'function' && typeof error === 'function') return value as Logger;
  throw invalid(`${label} needs the methods warn and error, as pino and console have.`);
}
