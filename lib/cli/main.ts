import { Command, CommanderError } from 'commander';
import { version } from '../generated/version.js';
import { addDoctor } from './commands/doctor.js';
import { addEnqueue } from './commands/enqueue.js';
import { addEvents } from './commands/events.js';
import { addJobActions } from './commands/job-actions.js';
import { addJobs } from './commands/jobs.js';
import { addListings } from './commands/listings.js';
import { addQueueActions } from './commands/queue-actions.js';
import { addShow } from './commands/show.js';
import { addStatus } from './commands/status.js';
import { addTop } from './commands/top.js';
import { addWait } from './commands/wait.js';
import { addWeb } from './commands/web.js';
import { addWork } from './commands/work.js';
import { addWorkflows } from './commands/workflows.js';
import { addConnectionFlags } from './connection.js';
import { EXIT } from './exit.js';
import { examples } from './help.js';
import type { Io } from './io.js';
import { Session } from './session.js';

const GROUPS = {
  'Look:': [addStatus, addTop, addDoctor, addListings, addJobs, addShow, addEvents, addWorkflows],
  'Mend:': [addJobActions, addQueueActions],
  'Run:': [addEnqueue, addWait, addWork, addWeb],
};

const FOOT = `${examples(
  'craftwork --namespace shop',
  'craftwork errors',
  'craftwork retry --all --name send_email',
  `craftwork enqueue send_email '{"address":"a@example.com"}' --in 5m`,
  'craftwork queues --cluster 10.0.0.1:6379,10.0.0.2:6379 --namespace "{shop}"',
)}

Exit codes:
  0 done   1 not found, failed or unhealthy   2 bad usage or input
  3 Redis is unreachable or refused   4 timed out   130 interrupted`;

function bareProgram(session: Session): Command {
  const program = new Command('craftwork')
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => session.out.write(text),
      // Commander quotes what was typed.
      writeErr: (text) => session.err.print(text.trimEnd().split('\n')),
    })
    .option('--json', 'print JSON');
  return addConnectionFlags(program);
}

function fullProgram(session: Session): Command {
  const program = bareProgram(session)
    .description('Inspects, mends and runs background jobs on Redis.')
    .version(version)
    .addHelpText('after', FOOT);
  session.flags = program.opts();
  for (const [heading, additions] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const add of additions) add(program, session);
  }
  return program.helpCommand('help [command]', "show a command's flags and examples");
}

/** Commander's own default command would take a mistyped command as its argument. */
function withDefaultCommand(argv: string[], session: Session): string[] {
  const { operands, unknown } = bareProgram(session).parseOptions(argv);
  return operands.length + unknown.length === 0 ? ['status', ...argv] : argv;
}

/** Runs one command line, and resolves to its exit code. */
export function main(argv: string[], io: Io): Promise<number> {
  const session = new Session(io);
  return session.run(async () => {
    try {
      await fullProgram(session).parseAsync(withDefaultCommand(argv, session), { from: 'user' });
    } catch (error) {
      if (!(error instanceof CommanderError)) throw error;
      if (error.exitCode !== 0) session.exitCode = EXIT.usage;
    }
  });
}
