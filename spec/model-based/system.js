import { inspect } from 'node:util';
import { expect } from 'chai';
import { until } from '../support/index.js';
import { MAX_FAILS, NAMES, SLOTS } from './model.js';

const ALL = { pageSize: 500 };
const SHOWN_AS = { discarded: 'dead', 'deleted from dead': 'dead', deleted: 'cancelled' };

/** A job of aggregated items goes by its first. */
const numberOf = ({ meta, args }) => Number(meta?.n ?? args.items[0]);
const summary = (jobs) => jobs.map((job) => `${job.n} after ${job.fails} fails`).sort();

/** The real thing: an Enqueuer, a Client, and pools whose handlers wait to be told how to end. */
export class System {
  /** By job number: the job's id, and `{ job, resolve, reject }` of its latest run. */
  ids = new Map();
  runs = new Map();
  #box;
  #starts = [];

  constructor(box) {
    this.#box = box;
    this.enqueuer = box.enqueuer();
    this.client = box.client();
    this.pools = SLOTS.map((concurrency, index) => {
      // With no polling, a lost wake-up shows as a job that does not start.
      const pool = box.pool({ concurrency, pollInterval: '1h' });
      const retries = { maxFails: MAX_FAILS, backoff: { type: 'fixed', delay: '1h' } };
      for (const [name, options] of Object.entries(NAMES)) {
        pool.job(name, { ...retries, ...options }, (job) => this.#hold(job, index));
      }
      return pool;
    });
  }

  /** Waits until the pools have claimed all that they may, and Redis agrees with the model. */
  async agreeWith(model) {
    const started = [];
    let mistake;
    await until(
      async () => {
        const found = await this.#read(model);
        try {
          for (const start of this.#starts.splice(0)) started.push(model.start(start));
        } catch (error) {
          return (mistake = error);
        }
        const waiting = model.startable.map(({ n }) => n);
        if (waiting.length > 0) throw new Error(`Jobs ${waiting} could start, and have not.`);
        const wanted = expectedOf(model);
        return expect(found, JSON.stringify({ found, wanted })).to.deep.equal(wanted);
      },
      { interval: 1, message: 'Redis to agree with the model' },
    );
    if (mistake) throw mistake;
    for (const job of started) {
      const overtaken = model.aheadOf(job).map(({ n }) => n);
      expect(overtaken, `the jobs that ${inspect(job, { depth: 0 })} overtook`).to.deep.equal([]);
    }
    await this.#box.checkInvariants();
  }

  async close() {
    await Promise.all(this.pools.map((pool) => pool.stop({ timeout: 0 })));
    await Promise.all([this.enqueuer.close(), this.client.close()]);
  }

  #hold(job, pool) {
    const { args, fails, cursor, previous, signal } = job;
    const n = numberOf(job);
    this.ids.set(n, job.id);
    this.#starts.push({ n, pool, seen: { args, fails, cursor, previous } });
    return new Promise((resolve, reject) => {
      this.runs.set(n, { job, resolve, reject });
      signal.addEventListener('abort', () => reject(signal.reason));
    });
  }

  async #read(model) {
    const { client, ids } = this;
    const listed = async (...pages) => {
      const jobs = (await Promise.all(pages)).flatMap((page) => page.jobs);
      for (const job of jobs) ids.set(numberOf(job), job.id);
      return summary(jobs.map((job) => ({ n: numberOf(job), fails: job.fails })));
    };
    const [queued, scheduled, retrying, dead, { running }] = await Promise.all([
      listed(...Object.keys(NAMES).map((name) => client.queuedJobs(name, ALL))),
      listed(client.scheduledJobs(ALL)),
      listed(client.retryJobs(ALL)),
      listed(client.deadJobs(ALL)),
      client.overview(),
    ]);
    const kept = keptIn(model).map(async ({ n }) => {
      const { state, result } = (await client.job(ids.get(n))) ?? {};
      return { n, state, result };
    });
    const flows = model.flows.map(async ({ id }) => {
      const { state, total, succeeded, failed, pending } = await client.workflow(id);
      return { state, total, succeeded, failed, pending };
    });
    const [records, counts] = await Promise.all([Promise.all(kept), Promise.all(flows)]);
    return { queued, scheduled, retrying, dead, running, kept: records, flows: counts };
  }
}

const keptIn = (model) => model.jobs.filter(({ keep }) => keep);

function expectedOf(model) {
  const listed = ['queued', 'scheduled', 'retrying', 'dead'];
  return {
    ...Object.fromEntries(listed.map((state) => [state, summary(model.in(state))])),
    running: model.in('running').length,
    kept: keptIn(model).map(({ n, state }) => ({
      n,
      state: SHOWN_AS[state] ?? state,
      result: state === 'succeeded' ? n : undefined,
    })),
    flows: model.flows.map((flow) => model.countsOf(flow)),
  };
}
