import * as lua from '../generated/lua.js';
import type { Connection } from './connection.js';

/** How an attempt ended. `include/outcomes.lua` acts on it. */
export interface Outcome {
  to: 'succeeded' | 'retrying' | 'dead' | 'discarded' | 'cancelled' | 'queued' | 'scheduled';
  /** Fields of the record to set to new JSON text, or with `false` to remove. */
  fields?: [key: string, json: string | false][];
  /** Stamps `failed_at`. */
  failed?: boolean;
  /** For `retrying` and `scheduled`: the wait in ms. */
  delay?: number;
  /** For `succeeded`, if anyone can ask for it: the JSON text of a `StoredResult`. */
  result?: string;
  /** The reason why the record is no job. */
  unreadable?: string;
}

/** What a handler has saved on its way. `cursor` and `progress` are JSON text. */
export interface Note {
  cursor?: string;
  progress?: string;
  lines?: string[];
}

/** What a pool has finished under one name. Places count from 1, the oldest held job. */
export interface Report {
  name: string;
  held: number;
  /** `id` is set for a kept job. */
  notes?: (Note & { place: number; id?: string })[];
  /** The plain jobs that succeeded. `true` is all that are held. */
  done?: number[] | true;
  outcomes?: (Outcome & { place: number })[];
}

/** Redis pays for each part of a request that it decodes, so empty ones are left out. */
export interface Plan {
  ahead?: string[];
  /** Each name is followed by the most jobs to take from it. */
  claims?: (string | number)[];
  spare?: string[];
  poll?: string[];
}

interface ExchangeRequest extends Plan {
  pool: string;
  seq: number;
  wholeSeconds?: true;
  hasSuspect?: true;
  suspectAt?: Record<string, number>;
  reports?: Report[];
  free: number;
}

const QUEUE_STATES = ['empty', 'open', 'blocked'] as const;

export interface QueueNews {
  name: string;
  /** What is left: nothing, jobs that could be claimed, or jobs held back by a pause or a limit. */
  state: (typeof QUEUE_STATES)[number];
  claimed: string[];
  /** If a rate limit holds the queue back: for how long. Else 0. */
  waitMs: number;
}

export interface ExchangeReply {
  nowMs: number;
  /** Whether anyone listens for events. */
  isHeard: boolean;
  queues: QueueNews[];
}

function recordsIn(texts: string[]): string[] {
  const split = (text: string): string[] => text.split('\x1e');
  return texts.length === 1 ? split(texts[0] ?? '') : texts.flatMap(split);
}

/** Resolves to undefined if Redis turned the request down, and the pool must join again. */
export async function exchange(
  connection: Connection,
  request: ExchangeRequest,
): Promise<ExchangeReply | undefined> {
  const reply = await connection.run<(number | string)[] | null>(lua.exchange, request);
  if (!reply) return undefined;
  const queues: QueueNews[] = [];
  for (let at = 2; at < reply.length;) {
    const end = at + 4 + (reply[at + 3] as number);
    queues.push({
      name: reply[at] as string,
      state: QUEUE_STATES[reply[at + 1] as number] ?? 'empty',
      waitMs: reply[at + 2] as number,
      claimed: recordsIn(reply.slice(at + 4, end) as string[]),
    });
    at = end;
  }
  return { nowMs: reply[0] as number, isHeard: reply[1] === 1, queues };
}
