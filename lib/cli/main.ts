import { Command, CommanderError } from 'commander';
import { version } from '../generated/version.js';
import { describeThrown } from '../model/describe.js';
import { addEnqueue } from './commands/enqueue.js';
import { addJobActions } from './commands/job-actions.js';
import { addJobs } from './commands/jobs.js';
import { addListings } from './commands/listings.js';
import { addQueueActions } from './commands/queue-actions.js';
import { addConnectionFlags } from './connection.js';
import { EXIT, exitCodeOf } from './exit.js';
import type { Io } from './io.js';
import { red } from './output/text.js';
import { Session } from './session.js';

const GROUPS = {
  'Look:': [addListings, addJobs],
  'Mend:': [addJobActions, addQueueActions],
  'Run:': [addEnqueue],
};

function createProgram(session: Session): Command {
  const program = new Command('craftwork')
    .description('Inspects, mends and runs background jobs on Redis.')
    .version(version)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => session.out.write(text),
      // Commander quotes what was typed.
      writeErr: (text) => session.err.print(text.trimEnd().split('\n')),
    })
    .option('--json', 'print JSON');
  addConnectionFlags(program);
  session.flags = program.opts();
  for (const [heading, additions] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const add of additions) add(program, session);
  }
  return program;
}

/** Runs one command line, and resolves to its exit code. */
export async function main(argv: string[], io: Io): Promise<number> {
  const session = new Session(io);
  try {
    await createProgram(session).parseAsync(argv, { from: 'user' });
    await session.out.flush();
    if (session.out.failure) throw session.out.failure;
    return session.exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
    session.err.print([[red('error: '), describeThrown(error).message]]);
    return exitCodeOf(error);
  } finally {
    await session.close();
  }
}
