import { expect } from 'chai';
import { rejection, sandbox } from './index.js';

describe('the invariant check of features', () => {
  const DAMAGE = {
    'counts 1 0 1 (admitted, running, parked), and has 1 0 0': ['del', 'parked:work'],
    'counts undefined': ['del', 'lines:work'],
    'has parked jobs, and none admitted': ['del', 'jobs:work'],
    'job a is not in job_ids': ['srem', 'job_ids', 'a'],
    'job_ids holds c, which is no job': ['sadd', 'job_ids', 'c'],
    'parked job b is kept as running': ['hset', 'job:b', 'state', 'running'],
    'job c is kept as queued, and is nowhere': ['hset', 'job:c', 'state', 'queued'],
  };

  for (const [report, [command, key, ...rest]] of Object.entries(DAMAGE)) {
    it(`reports "${report}"`, async () => {
      const box = await sandbox({ invariants: false });
      const jobs = ['a', 'b'].map((id) => ({ name: 'work', id, keep: '1m', concurrencyKey: 'k' }));
      await box.enqueuer().enqueueMany(jobs);
      await box.checkInvariants();
      await box.redis[command](box.key(key), ...rest);
      expect((await rejection(box.checkInvariants())).message).to.include(report);
    });
  }
});
