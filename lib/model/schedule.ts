import { createHash } from 'node:crypto';
import { checkSize, DEFAULT_MAX_JOB_BYTES } from './codec.js';
import { type Cron, inTimeZone, parseCron } from './cron.js';
import { show } from './describe.js';
import { type Duration, parseDuration } from './duration.js';
import { goJson, goString } from './go-json.js';
import { argsJson } from './json.js';
import { jobName } from './names.js';
import { readOptions, text } from './options.js';
import { timeZone } from './time-zone.js';

export interface PeriodicOptions<A = object> {
  /** The args of every tick. */
  args?: A;
  /** An IANA name, such as `'Europe/Berlin'`. Default: the spec's `CRON_TZ=` prefix, else UTC. */
  timeZone?: string;
  /** Ticks missed while no pool was up are made up if they are at most this old. Default: 5m. */
  catchUp?: Duration;
}

/** One cron entry. Pools that define the same entry derive the same `id` and the same ticks. */
export class Schedule {
  readonly id: string;
  readonly name: string;
  /** As the user gave it. */
  readonly spec: string;
  readonly cron: Cron;
  readonly argsJson: string;
  readonly catchUpMs: number;

  constructor(spec: unknown, name: unknown, given: unknown) {
    this.name = jobName(name, 'Cannot add a schedule: the name');
    const label = `Schedule for ${show(name)}`;
    const options = readOptions(label, given, { args: argsJson, timeZone, catchUp: parseDuration });
    this.spec = text(spec, `${label}: the cron spec`);
    this.argsJson = options.args ?? 'null';
    this.catchUpMs = options.catchUp ?? 5 * 60_000;

    const zoned = inTimeZone(this.spec, options.timeZone, label);
    this.cron = parseCron(zoned, label);
    const digest = createHash('sha256').update(goJson(this.argsJson)).digest('hex').slice(0, 16);
    this.id = `${this.name}:${zoned}${this.argsJson === 'null' ? '' : `:${digest}`}`;
    checkSize(this.record(0), DEFAULT_MAX_JOB_BYTES, label);
  }

  /** Without args, these are the bytes that a Go pool adds for the same tick. */
  record(tickMs: number): string {
    const t = tickMs / 1000;
    const id = goString(`periodic:${this.id}:${t}`);
    return `{"name":${goString(this.name)},"id":${id},"t":${t},"args":${this.argsJson}}`;
  }
}
