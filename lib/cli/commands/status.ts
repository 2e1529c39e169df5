import type { Command } from 'commander';
import type { Overview } from '../../index.js';
import { examples } from '../help.js';
import { commandLine, noteEmpty } from '../hints.js';
import { number } from '../output/format.js';
import { dim, type Text } from '../output/text.js';
import type { Session } from '../session.js';
import {
  busiestFirst,
  concerns,
  headline,
  lastHour,
  sections,
  shortTable,
} from '../views/overview.js';
import { ERROR_COLUMNS, QUEUE_COLUMNS } from '../views/tables.js';

const USUAL_HEIGHT = 24;
const ERROR_LINES = 5;
const LEAST_QUEUE_LINES = 5;

async function deadSection(session: Session): Promise<Text[]> {
  const { groups, sampled, total } = await session.client.deadGroups();
  if (!groups[0]) return [];
  const size = { width: session.out.width, height: ERROR_LINES };
  return [
    ...shortTable(groups, ERROR_COLUMNS, size, commandLine(session, 'errors')),
    ...(sampled < total ? [dim(`These counts are of the newest ${number(sampled)}.`)] : []),
    dim(`To retry a group: ${commandLine(session, 'retry --like', groups[0].exampleId)}`),
  ];
}

async function screen(session: Session, overview: Overview): Promise<Text[]> {
  const { client, out } = session;
  const [history, dead] = await Promise.all([client.history('hour'), deadSection(session)]);
  const top = sections(
    [...headline(overview), ...lastHour(history)],
    concerns(session, overview, out.width),
  );
  // Two blank lines, and the shell's prompt.
  const room =
    (Number.isFinite(out.height) ? out.height : USUAL_HEIGHT) - top.length - dead.length - 3;
  const size = { width: out.width, height: Math.max(room, LEAST_QUEUE_LINES) };
  const queues = overview.queues.toSorted(busiestFirst);
  return sections(
    top,
    shortTable(queues, QUEUE_COLUMNS, size, commandLine(session, 'queues')),
    dead,
  );
}

export function addStatus(program: Command, session: Session): void {
  program
    .command('status')
    .description('one screen of how things stand (the default)')
    .addHelpText('after', examples('craftwork', 'craftwork status --json | jq .dead'))
    .action(async () => {
      const overview = await session.client.overview();
      if (session.flags.json) session.out.json(overview);
      else session.out.print(await screen(session, overview));
      if (overview.queues.length === 0) await noteEmpty(session);
    });
}
