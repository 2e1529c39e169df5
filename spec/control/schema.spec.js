import { expect } from 'chai';
import * as v from 'valibot';
import { z } from 'zod';
import { expectRefusal, workOff } from '../support/facts.js';
import { fail, workshop } from './helpers.js';

const SCHEMAS = {
  zod: z.object({ rows: z.array(z.object({ total: z.number() })), unit: z.string().default('€') }),
  valibot: v.object({
    rows: v.array(v.object({ total: v.number() })),
    unit: v.optional(v.string(), '€'),
  }),
};

describe('a schema', () => {
  let box, enqueuer, runs, start, reaches;
  beforeEach(async () => {
    ({ box, enqueuer, runs, start, reaches } = await workshop());
  });

  for (const [library, schema] of Object.entries(SCHEMAS)) {
    it(`of ${library} gives the handler its output, and leaves the stored args alone`, async () => {
      const job = await enqueuer.enqueue('work', { rows: [] });
      await start(fail, { schema });
      expect((await reaches(job, 'retrying')).rawArgs).to.equal('{"rows":[]}');
      expect(runs[0].args).to.deep.equal({ rows: [], unit: '€' });
    });

    it(`of ${library} sends invalid args to dead with every reason, and no retry`, async () => {
      const job = await enqueuer.enqueue('work', { rows: [{ total: 1 }, { total: 'x' }], unit: 4 });
      const called = [];
      const pool = box.pool(() => called.push('context'));
      pool.middleware(() => called.push('middleware'));
      await workOff(pool.job('work', { schema, skipDead: true }, () => called.push('handler')));
      const { error } = await reaches(job, 'dead');
      expect(error).to.match(/^Invalid args\. args\.rows\.1\.total: .*number.*; args\.unit: /);
      expect(called).to.deep.equal([]);
    });
  }

  it('may be asynchronous, and sees an empty object for a job without args', async () => {
    const schema = z.object({}).refine(async () => false, 'Not today');
    const job = await enqueuer.enqueue('work');
    await start(undefined, { schema });
    expect((await reaches(job, 'dead')).error).to.equal('Invalid args. args: Not today');
  });

  it('that throws fails the attempt, which is retried', async () => {
    const job = await enqueuer.enqueue('work');
    await start(undefined, { schema: v.pipe(v.object({}), v.check(fail)) });
    expect(await reaches(job, 'retrying')).to.include({ error: 'No', fails: 1 });
  });

  it('must be a Standard Schema', async () => {
    for (const schema of [{ type: 'object' }, null, fail]) {
      const register = () => box.pool().job('work', { schema }, fail);
      await expectRefusal(register, 'schema must be a Standard Schema');
    }
  });
});
