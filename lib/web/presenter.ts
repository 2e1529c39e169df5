import { describeThrown, show } from '../model/describe.js';
import type { BusyWorkerInfo, JobInfo, ScheduleInfo } from '../model/info.js';
import type { Args } from '../model/job.js';
import { isPlainObject } from '../model/json.js';
import { parseExact, stringifyExact, Verbatim } from './exact-json.js';
import type { Settings } from './settings.js';

const WITHHELD = '{"redacted":true}';

/** `args` is for programs whose JSON keeps large integers, and `rawArgs` for JavaScript. */
interface ShownArgs {
  args: Verbatim;
  rawArgs: string;
}

export type Shown<Info> = Omit<Info, 'args' | 'record'> & ShownArgs;

/** Whatever holds args passes through here on its way out, so that redaction has one door. */
export class Presenter {
  readonly redacts: boolean;

  constructor(private readonly settings: Pick<Settings, 'redact' | 'logger'>) {
    this.redacts = settings.redact !== undefined;
  }

  job<Info extends JobInfo>(job: Info): Shown<Info> {
    // An unreadable record is one string, in which a hook that goes by keys would find nothing.
    if (this.redacts && job.unreadable) return { ...job, ...shown(WITHHELD) };
    return { ...job, ...this.args(job.name, job) };
  }

  worker(worker: BusyWorkerInfo): Shown<BusyWorkerInfo> {
    return { ...worker, ...this.args(worker.jobName, worker) };
  }

  schedule(schedule: ScheduleInfo): Shown<ScheduleInfo> {
    const { name, args } = schedule;
    return { ...schedule, ...this.args(name, { args, rawArgs: JSON.stringify(args) }) };
  }

  private args(name: string, { args, rawArgs }: { args: Args; rawArgs: string }): ShownArgs {
    const { redact, logger } = this.settings;
    if (Object.keys(args).length === 0) {
      // The text is then `null`, `{}`, nothing, or something that did not parse.
      const isBlank = /^(null|\{\}|)$/.test(rawArgs);
      return { args: new Verbatim('{}'), rawArgs: isBlank || !redact ? rawArgs : WITHHELD };
    }
    if (!redact) return shown(rawArgs);
    try {
      const visible: unknown = redact(parseExact(rawArgs) as Args, name);
      if (isPlainObject(visible)) return shown(stringifyExact(visible));
      if (visible instanceof Promise) visible.catch(() => {});
      throw new Error('it must return a plain object');
    } catch (error) {
      const { message } = describeThrown(error);
      logger.warn({ err: error }, `The redact hook failed on a ${show(name)} job: ${message}`);
      return shown(WITHHELD);
    }
  }
}

function shown(rawArgs: string): ShownArgs {
  return { args: new Verbatim(rawArgs), rawArgs };
}
