// What the guides promise, as plain data. It knows nothing of Redis, and no time passes in it.
import { expect } from 'chai';

export const NAMES = {
  open: {},
  limited: { maxConcurrency: 2, maxConcurrencyPerKey: 1 },
  forgetful: { skipDead: true },
};
export const SLOTS = [2, 3];
export const MAX_FAILS = 2;
export const GROUP_SIZE = 3;

export const ACTIVE = ['scheduled', 'queued', 'running', 'retrying'];
const STORED = [...ACTIVE, 'dead'];

export class Model {
  /** Every job that was ever stored. `n` is its number, and `turn` its place in its queue. */
  jobs = [];
  flows = [];
  paused = new Set();
  limits = new Map();
  isUp = SLOTS.map(() => false);
  #uniqueKeys = new Map();
  #groups = new Map();
  #count = 0;

  next() {
    return ++this.#count;
  }

  in(states, filter = {}) {
    const fits = (job) => Object.entries(filter).every(([field, value]) => job[field] === value);
    return this.jobs.filter((job) => [states].flat().includes(job.state) && fits(job));
  }

  /** Returns whether the job is stored, and is no duplicate. */
  add(request, ties) {
    const { name, args, id, key, unique } = request;
    const namesake = id && this.jobs.find((job) => job.id === id);
    if (namesake && (namesake.keep || STORED.includes(namesake.state))) return false;

    const uniqueKey = (key ?? unique) && JSON.stringify([name, key ?? args]);
    const hold = this.#uniqueKeys.get(uniqueKey);
    if (hold && key) hold.args = args;
    if (hold) return false;

    const job = { n: Number(request.meta.n), ...request, ...ties, fails: 0, uniqueKey };
    this.jobs = [...this.jobs.filter((other) => other !== namesake), job];
    if (uniqueKey) this.#uniqueKeys.set(uniqueKey, { args });
    job.flow?.members.push(job);
    Object.assign(job, { state: request.delay ? 'scheduled' : 'queued', turn: this.next() });
    return true;
  }

  move(job, state, turn = this.next()) {
    const { uniqueKey, until = 'started' } = job;
    if (uniqueKey && state === 'running') job.args = this.#uniqueKeys.get(uniqueKey).args;
    if (uniqueKey && (!ACTIVE.includes(state) || (state === 'running' && until !== 'finished'))) {
      if (until !== 'expired') this.#uniqueKeys.delete(uniqueKey);
      job.uniqueKey = undefined;
    }
    if (job.state === 'dead' && state === 'queued') job.fails = 0;
    Object.assign(job, { state, turn });
    if (job.flow) this.#advance(job.flow);
  }

  fail(job, isFatal) {
    const isLast = ++job.fails >= (job.maxFails ?? MAX_FAILS) || isFatal;
    this.move(job, !isLast ? 'retrying' : NAMES[job.name].skipDead ? 'discarded' : 'dead');
  }

  aggregate(name, group, item) {
    const items = [...(this.#groups.get(name + group) ?? []), item];
    const isFull = items.length === GROUP_SIZE;
    this.#groups.set(name + group, isFull ? [] : items);
    if (isFull) this.add({ name, args: { group, items }, meta: { n: items[0] } });
  }

  startPool(pool) {
    this.isUp[pool] = true;
    for (const [name, { maxConcurrency }] of Object.entries(NAMES)) {
      this.limits.set(name, maxConcurrency);
    }
  }

  stopPool(pool) {
    this.isUp[pool] = false;
    for (const job of this.in('running', { pool })) this.move(job, 'queued', 0);
  }

  /** Whether the pool may claim this job, if it is the job's turn. */
  mayStart({ name, state, concurrencyKey }, pool) {
    const perKey = (concurrencyKey && NAMES[name].maxConcurrencyPerKey) || Infinity;
    return (
      state === 'queued' &&
      !this.paused.has(name) &&
      this.isUp[pool] &&
      this.in('running', { pool }).length < SLOTS[pool] &&
      this.in('running', { name }).length < (this.limits.get(name) || Infinity) &&
      this.in('running', { name, concurrencyKey }).length < perKey
    );
  }

  /** Which pool takes which job is left open, so the model is told, and checks that it was allowed. */
  start({ n, pool, seen }) {
    const job = this.jobs.find((each) => each.n === n);
    expect(job && this.mayStart(job, pool), `job ${n} may start in pool ${pool}`).to.equal(true);
    job.pool = pool;
    this.move(job, 'running', job.turn);
    const { args, fails, cursor, previous } = job;
    expect(seen, `what job ${n} was given`).to.deep.equal({ args, fails, cursor, previous });
    return job;
  }

  /** The jobs that this one has overtaken. */
  aheadOf({ name, concurrencyKey, turn }) {
    return this.in('queued', { name, concurrencyKey }).filter((job) => job.turn < turn);
  }

  /** The jobs that a pool could claim now. */
  get startable() {
    return this.jobs.filter((job) => SLOTS.some((_, pool) => this.mayStart(job, pool)));
  }

  /** Each of `stages` is a request, or `{ batch }`. */
  startFlow(stages, callbacks) {
    const flow = { stages: [...stages], callbacks: { ...callbacks }, members: [] };
    this.flows.push(flow);
    this.#advance(flow);
    return flow;
  }

  /** Returns whether there was anything to cancel. */
  cancelFlow(flow) {
    if (flow.isCancelled || this.in(STORED, { flow }).length === 0) return false;
    flow.isCancelled = true;
    for (const job of this.in(ACTIVE, { flow })) this.move(job, 'cancelled');
    return true;
  }

  countsOf({ members, stages, isCancelled }) {
    const count = (states) => members.filter(({ state }) => states.includes(state)).length;
    const unreleased = stages.flatMap((stage) => stage.batch ?? stage).length;
    const [succeeded, active] = [count(['succeeded']), count(ACTIVE)];
    const pending = active + (isCancelled ? 0 : unreleased);
    const total = members.length + unreleased;
    const ending = succeeded === total ? 'succeeded' : 'failed';
    const state = isCancelled ? 'cancelled' : active > 0 ? 'running' : ending;
    return { state, total, succeeded, failed: total - succeeded - pending, pending };
  }

  #advance(flow) {
    if (flow.isCancelled) return;
    while (flow.stages.length > 0 && flow.members.every(({ state }) => state === 'succeeded')) {
      const stage = flow.stages.shift();
      const ties = { flow, previous: flow.result };
      const stored = (stage.batch ?? [stage]).map((request) => this.add(request, ties));
      // A handler returns its job's number.
      flow.result = !stage.batch && stored[0] ? Number(stage.meta.n) : undefined;
    }

    const { state, failed } = this.countsOf(flow);
    const due = {
      onFailure: failed,
      onSuccess: state === 'succeeded',
      onComplete: state !== 'running',
    };
    for (const when of Object.keys(due).filter((each) => due[each] && flow.callbacks[each])) {
      this.add(flow.callbacks[when]);
      delete flow.callbacks[when];
    }
  }
}
