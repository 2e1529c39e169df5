// The parts of the screen that `status` and `top` share.
import type { History, Overview, QueueInfo } from '../../index.js';
import { commandLine } from '../hints.js';
import { age, count, number, relative } from '../output/format.js';
import { type Column, table } from '../output/table.js';
import { bold, cyan, dim, fit, joined, red, type Text, widthOf, yellow } from '../output/text.js';
import type { Session } from '../session.js';

/** A queue whose next job has waited this long is worth a look, whatever it is for. */
const LONG_WAIT_MS = 60_000;
const MOST_CONCERNS = 4;
const SPARKS = '▁▂▃▄▅▆▇█';
const SPARK_COUNT = 20;

function slotsOf({ pools }: Overview): number {
  return pools.reduce((sum, pool) => sum + (pool.stale ? 0 : pool.concurrency), 0);
}

export function headline(overview: Overview): Text[] {
  const { namespace, pools, queued, running, scheduled, retry, dead } = overview;
  const live = pools.filter((pool) => !pool.stale).length;
  const total = (value: number, label: string, style = bold): Text =>
    value > 0 ? [style(number(value)), ` ${label}`] : dim(`0 ${label}`);
  const totals = [
    total(queued, 'waiting'),
    total(running, 'running'),
    total(scheduled, 'scheduled'),
    total(retry, 'to retry', yellow),
    total(dead, 'dead', red),
  ];
  const workforce =
    live > 0
      ? `${count(live, 'pool')}, ${count(slotsOf(overview), 'slot')}`
      : yellow('no pool is running');
  return [[bold(namespace || '(no namespace)'), '  ', workforce], joined(totals, '   ')];
}

export function lastHour({ points }: History): Text[] {
  const sum = (part: History['points'], key: 'succeeded' | 'failed'): number =>
    part.reduce((total, point) => total + point[key], 0);
  const [succeeded, failed] = [sum(points, 'succeeded'), sum(points, 'failed')];
  if (succeeded + failed === 0) return [];
  const size = Math.ceil(points.length / SPARK_COUNT);
  const parts = Array.from({ length: Math.ceil(points.length / size) }, (_, index) =>
    points.slice(index * size, (index + 1) * size),
  ).map((part) => ({ good: sum(part, 'succeeded'), bad: sum(part, 'failed') }));
  const tallest = Math.max(...parts.map(({ good, bad }) => good + bad));
  const sparks = parts.map(({ good, bad }) => {
    const spark = SPARKS.charAt(Math.ceil(((good + bad) / tallest) * (SPARKS.length - 1)));
    return (bad > good ? red : cyan)(spark);
  });
  return [
    [dim('last hour '), sparks, `  ${number(succeeded)} succeeded, ${number(failed)} failed`],
  ];
}

interface Concern {
  what: string;
  command: string;
}

/** The gravest first: what will not clear by itself, then what is only slow. */
function findConcerns(session: Session, overview: Overview): Concern[] {
  const { queues, pools } = overview;
  const handled = new Set(pools.flatMap((pool) => (pool.stale ? [] : pool.jobNames)));
  const waiting = queues.filter((queue) => queue.count > 0).sort((a, b) => b.count - a.count);
  const active = waiting.filter((queue) => !queue.paused);
  const stale = pools.filter((pool) => pool.stale);

  const slow = ({ name, latencyMs, running, maxConcurrency, rateLimit }: QueueInfo): Concern => {
    const what = `${name} is ${age(latencyMs)} behind`;
    if (maxConcurrency > 0 && running >= maxConcurrency) {
      return {
        what: `${what}, at its limit of ${number(maxConcurrency)}.`,
        command: `${commandLine(session, 'limit', name)} ${maxConcurrency * 2}`,
      };
    }
    const isFull = overview.running >= slotsOf(overview);
    const cause = rateLimit ? ', under a rate limit' : isFull ? ', and every slot is busy' : '';
    return { what: `${what}${cause}.`, command: commandLine(session, 'busy') };
  };

  return [
    ...active
      .filter((queue) => !handled.has(queue.name))
      .map(({ name, count }) => ({
        what: `No pool handles ${name}, with ${number(count)} waiting.`,
        command: commandLine(session, 'pools'),
      })),
    ...queues
      .filter((queue) => queue.paused)
      .sort((a, b) => b.count - a.count)
      .map(({ name, count }) => ({
        what: `${name} is paused, with ${number(count)} waiting.`,
        command: commandLine(session, 'resume', name),
      })),
    ...stale.map(({ host, pid, heartbeatAt }) => ({
      what: `The pool on ${host} (pid ${pid}) was last heard from ${relative(heartbeatAt)}.`,
      command: commandLine(session, 'doctor'),
    })),
    ...active
      .filter((queue) => handled.has(queue.name) && queue.latencyMs >= LONG_WAIT_MS)
      .map(slow),
  ];
}

/** What looks wrong, each with the command that mends it or tells more. */
export function concerns(session: Session, overview: Overview, width: number): Text[] {
  const all = findConcerns(session, overview);
  const lines = all.slice(0, MOST_CONCERNS).flatMap(({ what, command }): Text[] => {
    const line = [yellow('! '), what];
    const both = [line, '  ', dim(command)];
    return widthOf(both) <= width ? [both] : [fit(line, width), ['  ', dim(command)]];
  });
  const more = all.length - MOST_CONCERNS;
  return more > 0
    ? [...lines, [yellow('! '), `And ${number(more)} more.  `, dim(commandLine(session, 'doctor'))]]
    : lines;
}

export function busiestFirst(a: QueueInfo, b: QueueInfo): number {
  return b.count - a.count || b.running - a.running || Number(b.paused) - Number(a.paused);
}

/** A table of at most `height` lines, whose last says how to see the rest. */
export function shortTable<Row>(
  rows: Row[],
  columns: Column<Row>[],
  size: { width: number; height: number },
  command: string,
): Text[] {
  if (rows.length < size.height) return table(rows, columns, size.width);
  const shown = Math.max(size.height - 2, 1);
  return [
    ...table(rows.slice(0, shown), columns, size.width),
    dim(`and ${number(rows.length - shown)} more: ${command}`),
  ];
}

/** With a blank line between those that have anything. */
export function sections(...parts: Text[][]): Text[] {
  return parts
    .filter((part) => part.length > 0)
    .flatMap((part, index) => (index === 0 ? part : ['', ...part]));
}
