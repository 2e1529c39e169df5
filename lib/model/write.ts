/** When a delayed job is due: after a delay on Redis's clock, or at an epoch time. In ms. */
export type Due = { delay: number } | { at: number };

/** How the items of one group are collected. See `include/aggregates.lua`. */
export interface CollectRule {
  id: string;
  name: string;
  /** The job that will deliver them, with no items yet. */
  record: string;
  maxSize: number;
  waitMs: number;
  maxWaitMs: number;
  maxBytes: number;
}

/** One step of `enqueue.lua`, which describes each kind. */
export type Operation =
  | { op: 'push'; name: string }
  | { op: 'add'; due?: Due; byKey: boolean; debounce?: boolean; parent?: string; joins?: string }
  | { op: 'stage' | 'advance'; id: string }
  | { op: 'start'; id: string; size: number }
  | ({ op: 'collect' } & CollectRule);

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

export type Reader<W, T> = (acknowledgement: Acknowledgement, write: W) => T;

export type Callback = 'onSuccess' | 'onFailure' | 'onComplete';

/** A checked and encoded chain or batch. */
export interface WorkflowPlan {
  label: string;
  id: string;
  kind: 'chain' | 'batch';
  /** The name of its first step. */
  name: string;
  keepMs: number;
  /** In order. A stage starts when all steps of the stage before it have succeeded. */
  steps: { stage: number; write: Write }[];
  callbacks: { when: Callback; write: Write }[];
}

/** Where an Enqueuer's writes go. */
export interface Sink {
  /** Resolves to what `read` makes of the answer. A `then` would cost each job a second promise. */
  send<W extends Write, T>(write: W, read: Reader<W, T>): Promise<T>;
  startWorkflow(plan: WorkflowPlan): Promise<void>;
  /** Resolves once every write has settled. */
  close(): Promise<void>;
}
