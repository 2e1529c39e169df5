import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { findViolations } from '../spec/support/invariants.js';
import { mendedFile } from './handlers.js';
import { NAMESPACE } from './settings.js';

/** What goes on beside the producer: cancels, retries from `dead`, and audits of Redis. */
export class Operator {
  /** How many jobs were in queues at the last look. */
  queued = 0;
  #rig;
  #cancels = [];
  #loops;
  #isStopping = false;

  constructor(rig) {
    this.#rig = rig;
    this.#loops = [
      this.#repeat(10, () => this.#cancelAll()),
      this.#repeat(200, () => this.#mend()),
      this.#repeat(200, async () => (this.queued = (await rig.client.overview()).queued)),
      this.#repeat(1000, () => this.#audit()),
    ];
  }

  cancel(tag, id) {
    this.#cancels.push({ tag, id, tries: 0 });
  }

  async stop() {
    this.#isStopping = true;
    await Promise.all(this.#loops);
  }

  async #repeat(everyMs, task) {
    while (!this.#isStopping) {
      try {
        await task();
      } catch (error) {
        if (error.code !== 'REDIS_UNAVAILABLE') throw error;
      }
      await sleep(everyMs);
    }
  }

  async #cancelAll() {
    const { client, journal } = this.#rig;
    for (let next; (next = this.#cancels[0]); this.#cancels.shift()) {
      if (next.tries++ === 0) journal.write('cancelling', { tag: next.tag });
      journal.write('cancelled', { ...next, found: await client.cancel(next.id) });
    }
  }

  async #mend() {
    const { client, folder } = this.#rig;
    const { jobs } = await client.deadJobs({ name: 'fragile', pageSize: 100 });
    for (const job of jobs) {
      writeFileSync(mendedFile(folder, job.id), '');
      await client.retryDeadJob(job);
    }
  }

  async #audit() {
    const { store, journal } = this.#rig;
    journal.write('audit', { violations: await findViolations(store.redis, `${NAMESPACE}:`) });
  }
}
