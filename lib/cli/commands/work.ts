import type { Command } from 'commander';
import { invalid } from '../../model/errors.js';
import { wholeNumber } from '../flags.js';
import { examples } from '../help.js';
import type { Session } from '../session.js';
import { loadPool } from '../work/load.js';
import { runPool } from '../work/run.js';
import { Supervisor } from '../work/supervisor.js';

const STOPPING = 'Stopping once running jobs have finished. A second signal aborts them.';

/** The module makes its own pool, so flags can reach it only as the variables that it may read. */
function passOnFlags({ flags, io }: Session): void {
  const { sentinel, master, cluster, tlsCa, tlsCert, tlsKey, redisTimeout } = flags;
  if ((sentinel ?? master ?? cluster ?? tlsCa ?? tlsCert ?? tlsKey ?? redisTimeout) !== undefined) {
    throw invalid(
      'Of the connection flags, work takes only --redis and --namespace. Put the rest in the ' +
        "options of the module's pool.",
    );
  }
  if (flags.redis !== undefined) io.env.REDIS_URL = flags.redis;
  if (flags.namespace !== undefined) io.env.CRAFTWORK_NAMESPACE = flags.namespace;
}

export function addWork(program: Command, session: Session): void {
  program
    .command('work')
    .summary('run the pool that a module exports')
    .description(
      'Runs the WorkerPool that a module exports by default. SIGINT or SIGTERM lets running jobs ' +
        'finish, and a second signal hurries that. --redis and --namespace reach the module as ' +
        'REDIS_URL and CRAFTWORK_NAMESPACE.',
    )
    .argument('<module>', 'the path of a file')
    .option(
      '-p, --processes <n>',
      'run it in this many processes, and restart any that dies',
      wholeNumber('--processes', 1, 1024),
    )
    .addHelpText(
      'after',
      examples(
        'craftwork work ./worker.js',
        'craftwork work ./worker.js --processes 4',
        'NODE_OPTIONS=--import=tsx craftwork work ./worker.ts',
      ),
    )
    .action(async (module: string, { processes }: { processes?: number }) => {
      passOnFlags(session);
      const assignment = { module, namespace: session.flags.namespace };
      const pool = processes === undefined ? await loadPool(assignment) : undefined;
      // Not before the module has loaded: until then a signal should just end the process.
      session.catchInterrupt().addEventListener('abort', () => session.note(STOPPING));
      if (pool) await runPool(session, pool);
      else session.exitCode = await new Supervisor(session, assignment).run(processes ?? 1);
    });
}
