import { beat } from '../store/beat.js';
import type { Connection } from '../store/connection.js';
import type { Settings } from '../store/redis-option.js';

/** What the heartbeat thread is started with. */
export interface ThreadData {
  /** `heartbeat-thread.ts`, bundled. */
  source: string;
  settings: Settings;
  prefix: string;
  pool: string;
  intervalMs: number;
  maxBlockedMs: number;
  marks: SharedArrayBuffer;
}

const MARKS = { main: 0, thread: 1 };

/** When each thread last showed life, in memory that both can read without the other's help. */
export class Marks {
  private readonly times: BigInt64Array;

  constructor(readonly buffer = new SharedArrayBuffer(16)) {
    this.times = new BigInt64Array(buffer);
  }

  set(who: keyof typeof MARKS): void {
    Atomics.store(this.times, MARKS[who], process.hrtime.bigint());
  }

  ageMs(who: keyof typeof MARKS): number {
    const time = Atomics.load(this.times, MARKS[who]);
    return time === 0n ? Infinity : Number(process.hrtime.bigint() - time) / 1e6;
  }
}

/**
 * Makes the function that beats once, and resolves to whether Redis knows the pool. It tells Redis
 * when the beat before it failed.
 */
export function beater(
  connection: Connection,
  pool: string,
  onForgotten: () => void,
): () => Promise<boolean> {
  let lapsed = false;
  return async () => {
    const afterLapse = lapsed;
    lapsed = true;
    const isKnown = await beat(connection, pool, afterLapse);
    lapsed = false;
    if (!isKnown) onForgotten();
    return isKnown;
  };
}
