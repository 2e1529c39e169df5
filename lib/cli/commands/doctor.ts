import type { Command } from 'commander';
import type { Finding } from '../../index.js';
import { EXIT } from '../exit.js';
import { examples } from '../help.js';
import { noteEmpty } from '../hints.js';
import { count } from '../output/format.js';
import { green, red, type Text, wrap, yellow } from '../output/text.js';
import type { Session } from '../session.js';

const STYLES = { ok: green, warning: yellow, problem: red };
const STATUS_WIDTH = 9;
const CHECK_WIDTH = 13;

function describeFinding({ check, status, message }: Finding, width: number): Text[] {
  const margin = STATUS_WIDTH + CHECK_WIDTH;
  const labels = [STYLES[status](status.padEnd(STATUS_WIDTH)), check.padEnd(CHECK_WIDTH)];
  return wrap(message, width - margin).map((line, index) => [
    index === 0 ? labels : ' '.repeat(margin),
    line,
  ]);
}

export function addDoctor(program: Command, session: Session): void {
  program
    .command('doctor')
    .summary("check Redis's settings, the pools and the queues")
    .description(
      "Checks Redis's version, eviction, persistence and memory, and looks for stale pools, queues " +
        'that no pool handles and lock counters that are off. Exits with 1 if it finds a problem.',
    )
    .option('--strict', 'exit with 1 for a warning too')
    .addHelpText('after', examples('craftwork doctor', 'craftwork doctor --strict --json'))
    .action(async ({ strict }: { strict?: boolean }) => {
      const findings = await session.client.diagnose();
      const total = (status: Finding['status']): number =>
        findings.filter((it) => it.status === status).length;
      session.report(findings, (width) => [
        ...findings.flatMap((finding) => describeFinding(finding, width)),
        '',
        `${count(total('problem'), 'problem')}, ${count(total('warning'), 'warning')}.`,
      ]);
      if (total('problem') > 0 || (strict && total('warning') > 0)) session.exitCode = EXIT.failed;
      await noteEmpty(session);
    });
}
