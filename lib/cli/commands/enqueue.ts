import { type Command, Option } from 'commander';
import { TextDecoder } from 'node:util';
import { DEFAULT_MAX_JOB_BYTES } from '../../model/codec.js';
import { show } from '../../model/describe.js';
import { invalid } from '../../model/errors.js';
import type { EnqueuedJob } from '../../model/job.js';
import { timerDuration } from '../../model/options.js';
import type { JobRequest } from '../../model/request.js';
import { Failure } from '../exit.js';
import { duration, json, pairs, time, wholeNumber } from '../flags.js';
import { examples } from '../help.js';
import { absolute, relative } from '../output/format.js';
import type { Session } from '../session.js';
import { check, enqueueFile } from './enqueue-file.js';
import { printResult } from './wait.js';

type Flags = Omit<JobRequest, 'name' | 'args' | 'delay'> & {
  in?: number;
  file?: string;
  encoding?: string;
  wait?: boolean;
  waitTimeout?: number;
  maxJobBytes?: number;
  wholeSeconds?: boolean;
};

/** Long enough to come back for the result after a wait that was cut short. */
const KEEP_FOR_WAIT = '1h';

function parseKey(text: string): unknown {
  return text.trimStart().startsWith('{') ? json('--key')(text) : text;
}

function parseBackoff(text: string): object {
  const [, type = 'fixed', delay = ''] = /^(?:([^:]*):)?(.*)$/s.exec(text) ?? [];
  return { type, delay: duration('--backoff')(delay) };
}

function parseEncoding(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw invalid(`--encoding needs a name such as windows-1252 or shift_jis, not ${show(label)}.`);
  }
}

function describeOutcome(request: JobRequest, job: EnqueuedJob | null): string {
  const { name, id, key } = request;
  if (job?.runAt) {
    return `Scheduled ${name} as ${job.id} for ${absolute(job.runAt)} (${relative(job.runAt)}).`;
  }
  if (job) return `Enqueued ${name} as ${job.id}.`;
  if (id !== undefined) return `Not enqueued: it is a duplicate of ${id}, or of a unique job.`;
  if (key !== undefined)
    return `Not enqueued: a ${name} job with this key is already there. If it is waiting, it now has these args.`;
  return `Not enqueued: a ${name} job with these args is already there.`;
}

/** Only for a person, who may have mistyped the name. A script should not pay for the look-up. */
async function warnIfUnhandled(session: Session, name: string): Promise<void> {
  if (!session.err.isLive) return;
  // The job is stored, so nothing here may fail the command.
  const pools = await session.client.workerPools().catch(() => undefined);
  if (pools?.some((pool) => !pool.stale && pool.jobNames.includes(name)) === false) {
    session.warn(`No running pool handles ${name}, so it will wait for one.`);
  }
}

async function enqueue(session: Session, name: string, args: unknown, flags: Flags): Promise<void> {
  const {
    in: delay,
    file,
    encoding,
    wait,
    waitTimeout,
    wholeSeconds,
    maxJobBytes = DEFAULT_MAX_JOB_BYTES,
    ...options
  } = flags;
  if (file !== undefined && args !== undefined) throw invalid('Give args or --file, not both.');
  if (file === undefined && encoding !== undefined) throw invalid('--encoding needs --file.');
  const defaults = wait && { keep: KEEP_FOR_WAIT };
  const request = { ...defaults, ...options, name, args, delay } as JobRequest;
  check(request, { maxJobBytes });
  const enqueuer = session.enqueuer({ maxJobBytes, wholeSeconds });

  if (file !== undefined) {
    await enqueueFile(session, enqueuer, { path: file, encoding, template: request, maxJobBytes });
    return warnIfUnhandled(session, name);
  }
  const [job = null] = await enqueuer.enqueueMany([request]);
  const outcome = describeOutcome(request, job);
  if (wait) session.note(outcome);
  else session.report(job, () => [outcome]);
  await warnIfUnhandled(session, name);
  if (!wait) return;
  const id = job?.id ?? request.id;
  if (id === undefined) throw new Failure('The job is a duplicate, so there is none to wait for.');
  await printResult(session, id, waitTimeout);
}

export function addEnqueue(program: Command, session: Session): void {
  program
    .command('enqueue')
    .description('add a job, or one for each line of a file')
    .argument('<name>', 'the name of the job')
    .argument('[json]', 'its args, as a JSON object', json('The args'))
    .optionsGroup('When:')
    .addOption(
      new Option('--in <duration>', 'run it after this long')
        .argParser(duration('--in'))
        .conflicts('at'),
    )
    .option('--at <time>', 'run it at this ISO 8601 time; local if it has no zone', time('--at'))
    .option('--deadline <time>', 'give it up if it has not finished by then', time('--deadline'))
    .optionsGroup('Duplicates:')
    .addOption(
      new Option('--unique', 'skip it if a job with these args is waiting').conflicts('key'),
    )
    .option(
      '--key <key>',
      'text or a JSON object: if a job with this key is waiting, give that one these args',
      parseKey,
    )
    .addOption(
      new Option('--until <moment>', 'how long it stays unique').choices([
        'started',
        'finished',
        'expired',
      ]),
    )
    .option('--ttl <duration>', 'the longest that it stays unique', duration('--ttl'))
    .option('--debounce', "with --key and --in, also put off the waiting job's time")
    .option('--id <id>', 'an id of your own: skip it if that id exists')
    .optionsGroup('Running:')
    .option(
      '--max-fails <n>',
      'attempts before it is dead',
      wholeNumber('--max-fails', 1, 1_000_000),
    )
    .option(
      '--backoff <type:delay>',
      'the wait between them: fixed:30s, linear:1m or exponential:5s',
      parseBackoff,
    )
    .option('--timeout <duration>', 'the longest that one attempt may take', duration('--timeout'))
    .option('--concurrency-key <key>', 'the key that maxConcurrencyPerKey counts it under')
    .option('--meta <key=value>', 'an entry of job.meta; may be repeated', pairs('--meta'))
    .optionsGroup('Following:')
    .option(
      '--keep <duration>',
      'keep its state, logs and result this long after it ends',
      duration('--keep'),
    )
    .option('-w, --wait', `wait for it, and print its result; implies --keep ${KEEP_FOR_WAIT}`)
    .addOption(
      new Option('--wait-timeout <duration>', 'wait, for no longer than this')
        .argParser(duration('--wait-timeout', timerDuration(1)))
        .implies({ wait: true }),
    )
    .optionsGroup('Many jobs:')
    .addOption(
      new Option(
        '-f, --file <path>',
        'a JSON array or JSON Lines of args; - for standard input',
      ).conflicts(['key', 'id', 'wait']),
    )
    .option('--encoding <name>', 'for a file in neither UTF-8 nor UTF-16', parseEncoding)
    .optionsGroup('Options:')
    .option('--whole-seconds', "round due times up, for gocraft/work's client and web UI")
    .option(
      '--max-job-bytes <n>',
      'the largest job (default: 1048576)',
      wholeNumber('--max-job-bytes', 1, 256 * 1024 * 1024),
    )
    .addHelpText(
      'after',
      examples(
        `craftwork enqueue send_email '{"address":"a@example.com"}'`,
        'craftwork enqueue refresh_caches --in 5m --unique',
        `craftwork enqueue export '{"month":"2030-01"}' --wait`,
        'craftwork enqueue send_email --file addresses.jsonl',
      ),
    )
    .action((name: string, args: unknown, flags: Flags) => enqueue(session, name, args, flags));
}
