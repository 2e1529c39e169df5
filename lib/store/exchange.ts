import * as lua from '../generated/lua.js';
import type { Connection } from './connection.js';

/** How an attempt ended. `settle.lua` acts on it. */
export interface Outcome {
  to: 'succeeded' | 'retrying' | 'dead' | 'discarded' | 'queued';
  /** Fields of the record to set to new JSON text, or with `false` to remove. */
  fields?: [key: string, json: string | false][];
  /** Stamps `failed_at`. */
  failed?: boolean;
  /** For `retrying`: the wait in ms. */
  delay?: number;
  /** The reason why the record is no job. */
  unreadable?: string;
}

/** What a pool has finished under one name. Places count from 1, the oldest held job. */
export interface Report {
  name: string;
  held: number;
  done: number[];
  outcomes: (Outcome & { place: number })[];
}

export interface Plan {
  ahead: string[];
  claims: [name: string, most: number][];
  poll: string[];
}

export interface ExchangeRequest extends Plan {
  pool: string;
  seq: number;
  wholeSeconds: boolean;
  hasSuspect: boolean;
  suspectAt: Record<string, number>;
  reports: Report[];
  free: number;
}

const QUEUE_STATES = ['empty', 'open', 'blocked'] as const;

export interface QueueNews {
  name: string;
  /** What is left: nothing, jobs that could be claimed, or jobs held back by a pause or a limit. */
  state: (typeof QUEUE_STATES)[number];
  claimed: string[];
}

export interface ExchangeReply {
  nowMs: number;
  queues: QueueNews[];
}

/** Resolves to undefined if Redis turned the request down, and the pool must join again. */
export async function exchange(
  connection: Connection,
  request: ExchangeRequest,
): Promise<ExchangeReply | undefined> {
  type Reply = [now: number, ...queues: [string, number, string[]][]] | null;
  const reply = await connection.run<Reply>(lua.exchange, request);
  if (!reply) return undefined;
  const [now, ...queues] = reply;
  return {
    nowMs: now,
    queues: queues.map(([name, state, claimed]) => ({
      name,
      state: QUEUE_STATES[state] ?? 'empty',
      claimed,
    })),
  };
}
