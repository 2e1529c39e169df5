import { type Command, Option } from 'commander';
import { once } from 'node:events';
import type { JobEvent } from '../../index.js';
import { formatDuration } from '../../model/duration.js';
import { examples } from '../help.js';
import { noteEmpty } from '../hints.js';
import { relative } from '../output/format.js';
import { excerpt } from '../output/table.js';
import { cyan, dim, green, joined, red, type Text, yellow } from '../output/text.js';
import type { Session } from '../session.js';

const STYLES: Record<JobEvent['type'], typeof red> = {
  started: cyan,
  progress: dim,
  succeeded: green,
  failed: red,
  retried: yellow,
  snoozed: yellow,
  dead: red,
  cancelled: yellow,
};

function describeEvent({ at, type, id, name, durationMs, runAt, progress, error }: JobEvent): Text {
  const extras = [
    durationMs === undefined ? '' : `took ${formatDuration(Math.round(durationMs))}`,
    runAt ? `runs ${relative(runAt)}` : '',
    progress === undefined ? '' : JSON.stringify(progress),
    error ?? '',
  ];
  const time = dim(at.toISOString().slice(11));
  return joined(
    [time, STYLES[type](type.padEnd(9)), id, name, ...extras.filter(Boolean).map(excerpt)],
    '  ',
  );
}

export function addEvents(program: Command, session: Session): void {
  program
    .command('events')
    .description('print what happens to jobs, as it happens')
    .option('--name <name>', 'only jobs with this name')
    .option('--id <id>', 'only this job')
    .addOption(new Option('--type <types...>', 'only these events').choices(Object.keys(STYLES)))
    .addHelpText(
      'after',
      examples('craftwork events --type failed dead', 'craftwork events --name send_email --json'),
    )
    .action(async ({ name, id, type }: { name?: string; id?: string; type?: string[] }) => {
      const stopped = once(session.untilStopped(), 'abort');
      await session.client.subscribe((event) => {
        if (event.name !== (name ?? event.name) || event.id !== (id ?? event.id)) return;
        if (type?.includes(event.type) !== false) session.emit(event, describeEvent(event));
      });
      await noteEmpty(session);
      session.note(dim('Listening. Ctrl-C stops.'));
      await stopped;
    });
}
