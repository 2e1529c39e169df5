import type { Command } from 'commander';
import { setTimeout as sleep } from 'node:timers/promises';
import type { BusyWorkerInfo, History, JobStats, Overview, QueueInfo } from '../../index.js';
import { timerDuration } from '../../model/options.js';
import { EXIT, exitCodeOf, messageOf } from '../exit.js';
import { duration, wholeNumber } from '../flags.js';
import { examples } from '../help.js';
import { commandLine, emptyNamespace } from '../hints.js';
import { absolute, number } from '../output/format.js';
import { takeOverScreen } from '../output/screen.js';
import type { Column } from '../output/table.js';
import { dim, red, type Text } from '../output/text.js';
import type { Session } from '../session.js';
import {
  busiestFirst,
  concerns,
  headline,
  lastHour,
  sections,
  shortTable,
} from '../views/overview.js';
import { BUSY_COLUMNS, QUEUE_COLUMNS } from '../views/tables.js';

/** Pools report their counts every two seconds, so a shorter window would jump about. */
const RATE_WINDOW_MS = 10_000;

interface Sample {
  overview: Overview;
  busy: BusyWorkerInfo[];
  history: History;
  stats: Map<string, JobStats>;
  hint?: string;
}

async function takeSample(session: Session): Promise<Sample> {
  const { client } = session;
  const [overview, busy, history, stats] = await Promise.all([
    client.overview(),
    client.busyWorkers(),
    client.history('hour'),
    client.stats(),
  ]);
  busy.sort((a, b) => a.startedAt.getTime() - b.startedAt.getTime());
  return { overview, busy, history, stats: new Map(stats.map((it) => [it.name, it])) };
}

function frame(
  session: Session,
  older: Sample,
  latest: Sample,
  trouble: string | undefined,
): Text[] {
  const { width, height, isLive } = session.out;
  const { overview, busy, history } = latest;
  const seconds = (overview.now.getTime() - older.overview.now.getTime()) / 1000;
  const rate = ({ name }: QueueInfo, key: 'succeeded' | 'failed'): number =>
    ((latest.stats.get(name)?.[key] ?? 0) - (older.stats.get(name)?.[key] ?? 0)) / seconds || 0;
  const rateColumn = (title: string, key: 'succeeded' | 'failed'): Column<QueueInfo> => ({
    title,
    alignRight: true,
    cell: (queue) => {
      const value = rate(queue, key);
      if (!(value > 0)) return dim('-');
      const text = value < 10 ? value.toFixed(1) : number(Math.round(value));
      return key === 'failed' ? red(text) : text;
    },
  });
  const columns = QUEUE_COLUMNS.toSpliced(
    4,
    0,
    rateColumn('ok/s', 'succeeded'),
    rateColumn('fail/s', 'failed'),
  );
  const activity = (queue: QueueInfo): number => rate(queue, 'succeeded') + rate(queue, 'failed');
  const queues = overview.queues.toSorted(
    (a, b) => busiestFirst(a, b) || activity(b) - activity(a),
  );

  const clock = dim(`${absolute(overview.now).slice(11, 19)} UTC${isLive ? ', q quits' : ''}`);
  const [title = '', ...totals] = headline(overview);
  const top = sections(
    trouble ? [red('Out of date. Trying again.'), red(trouble)] : [],
    [[title, '  ', clock], ...totals, ...lastHour(history)],
    latest.hint && queues.length === 0 ? [latest.hint] : concerns(session, overview, width),
  );
  const room = height - top.length - 2;
  const forBusy = busy.length > 0 ? Math.min(busy.length + 1, Math.floor(room / 2)) : 0;
  const queueLines = shortTable(
    queues,
    columns,
    { width, height: room - forBusy },
    commandLine(session, 'queues'),
  );
  const size = { width, height: room - queueLines.length };
  return sections(
    top,
    queueLines,
    shortTable(busy, BUSY_COLUMNS, size, commandLine(session, 'busy')),
  );
}

async function top(session: Session, { interval = 1000, count = Infinity }): Promise<void> {
  const { out, flags, io } = session;
  // Outside the loop: an outage at the start is an error, and a later one is only news.
  let latest = await takeSample(session);
  const hint = latest.overview.queues.length === 0 ? await emptyNamespace(session) : undefined;
  const samples = [latest];
  let trouble: string | undefined;

  const isLive = out.isLive && !flags.json && count === Infinity;
  const lines = (): Text[] => frame(session, samples[0] ?? latest, { ...latest, hint }, trouble);
  const draw = (): void => {
    if (isLive) out.replaceScreen(lines());
    else if (trouble) session.warn(trouble);
    else session.emit(latest.overview, ...lines(), '');
  };
  const signal = session.untilStopped();
  const isStopped = (): boolean => signal.aborted;
  const giveBack = isLive ? takeOverScreen(io, out, draw) : undefined;
  // Ends a call that is waiting for Redis, so that `q` works at once during an outage too.
  signal.addEventListener('abort', () => void session.client.close());
  try {
    draw();
    for (let shown = 1; shown < count && !isStopped(); shown++) {
      try {
        await sleep(interval, undefined, { signal });
        latest = await takeSample(session);
        trouble = undefined;
      } catch (error) {
        if (isStopped()) return;
        if (exitCodeOf(error) !== EXIT.redis) throw error;
        trouble = messageOf(error);
      }
      if (!trouble) samples.push(latest);
      const cutOff = latest.overview.now.getTime() - RATE_WINDOW_MS;
      while (samples[1] && samples[1].overview.now.getTime() <= cutOff) samples.shift();
      draw();
    }
  } finally {
    giveBack?.();
  }
}

export function addTop(program: Command, session: Session): void {
  program
    .command('top')
    .description('a live view, with rates and running jobs')
    .option(
      '-i, --interval <duration>',
      'between updates (default: 1s)',
      duration('--interval', timerDuration(10)),
    )
    .option(
      '--count <n>',
      'print this many updates, one below the other, and end',
      wholeNumber('--count', 1, 1_000_000_000),
    )
    .addHelpText(
      'after',
      examples('craftwork top', 'craftwork top --interval 10s --json >> load.jsonl'),
    )
    .action((flags: { interval?: number; count?: number }) => top(session, flags));
}
