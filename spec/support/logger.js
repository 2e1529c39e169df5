const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];

/**
 * A logger with pino's call shape that keeps `lines` of `{ level, message, fields }`.
 * `messages('warn', 'error')` gives the messages at those levels, or at all levels.
 */
export function recordingLogger() {
  const lines = [];
  const record = (level) => (first, second) => {
    const [fields, message] = typeof first === 'string' ? [{}, first] : [first, second];
    lines.push({ level, message, fields });
  };
  return {
    ...Object.fromEntries(LEVELS.map((level) => [level, record(level)])),
    lines,
    messages: (...levels) =>
      lines
        .filter(({ level }) => levels.length === 0 || levels.includes(level))
        .map(({ message }) => message),
  };
}
