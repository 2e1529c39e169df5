/** When a delayed job is due: after a delay on Redis's clock, or at an epoch time. In ms. */
export type Due = { delay: number } | { at: number };

/** One step of `enqueue.lua`, which describes each kind. */
export type Operation = { op: 'push'; name: string } | { op: 'add'; due?: Due; byKey?: boolean };

/** Something checked and encoded, on its way to Redis. */
export interface Write {
  /** How an error about it starts, such as `Cannot enqueue "export"`. */
  label: string;
  operation: Operation;
  record: string;
}

export interface Acknowledgement {
  /** False for a duplicate. */
  stored: boolean;
  /** Redis's time of the write. */
  nowMs: number;
  dueMs?: number;
}

/** Where an Enqueuer's writes go. */
export interface Sink {
  send(write: Write): Promise<Acknowledgement>;
  /** Resolves once every write has settled. */
  close(): Promise<void>;
}
