import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { findViolations } from '../spec/support/invariants.js';
import { mendedFile } from './handlers.js';
import { NAMESPACE } from './settings.js';

/** Resolves to undefined if Redis is away. */
async function unlessAway(call) {
  try {
    return await call;
  } catch (error) {
    if (error.code !== 'REDIS_UNAVAILABLE') throw error;
  }
}

/** What goes on beside the producer: cancels, retries from `dead`, and audits of Redis. */
export class Operator {
  /** How many jobs were in queues at the last look. */
  queued = 0;
  #rig;
  #client;
  #tasks;
  #isStopping = false;

  constructor(rig) {
    this.#rig = rig;
    this.#client = rig.newClient();
    this.#tasks = [
      this.#repeat(200, () => this.#mend()),
      this.#repeat(200, async () => (this.queued = (await this.#client.overview()).queued)),
      this.#repeat(1000, () => this.#audit()),
    ];
  }

  cancel(tag, id, inMs) {
    this.#tasks.push(this.#cancel(tag, id, inMs));
  }

  async stop() {
    this.#isStopping = true;
    await Promise.all(this.#tasks);
    await this.#client.close();
  }

  async #repeat(everyMs, task) {
    while (!this.#isStopping) {
      await unlessAway(task());
      await sleep(everyMs);
    }
  }

  async #cancel(tag, id, inMs) {
    await sleep(inMs);
    // One Client would take the cancels in turn, and fall behind the jobs.
    const client = this.#rig.newClient();
    let found;
    let tries = 0;
    for (; found === undefined; tries++) found = await unlessAway(client.cancel(id));
    this.#rig.journal.write('cancel', { tag, id, found, tries });
    await client.close();
  }

  async #mend() {
    const { jobs } = await this.#client.deadJobs({ name: 'fragile', pageSize: 100 });
    for (const job of jobs) {
      writeFileSync(mendedFile(this.#rig.folder, job.id), '');
      await this.#client.retryDeadJob(job);
    }
  }

  async #audit() {
    const { store, journal } = this.#rig;
    journal.write('audit', { violations: await findViolations(store.redis, `${NAMESPACE}:`) });
  }
}
