import { expect } from 'chai';
import { createServer } from 'node:http';
import { createDashboard } from 'craftwork/web';
import { keysIn, scoresIn } from '../support/facts.js';
import { sandbox } from '../support/index.js';
import { BIG, callerOf, listen, serve } from './support.js';

describe('POST /api/v1/jobs', () => {
  let box, post;
  beforeEach(async () => {
    box = await sandbox();
    const web = await serve(box);
    post = (body) => web.post('/api/v1/jobs', { body });
  });

  async function expectNothingStored(body, text, status = 400) {
    const answer = await post(body);
    expect(answer.status, answer.text).to.equal(status);
    expect(answer.body.error).to.include(text);
    expect(await keysIn(box)).to.eql([]);
  }

  it('stores one job, and answers with its id', async () => {
    const { status, body } = await post({ name: 'send', args: { to: 'Zoë', tags: [] } });
    expect(status).to.equal(201);
    expect(body).to.include({ stored: true, name: 'send' });
    const [job] = await box.jobsIn('jobs:send');
    expect(job).to.deep.include({ id: body.id, args: { to: 'Zoë', tags: [] } });
  });

  it('stores an array in order, and says which were duplicates', async () => {
    const unique = { name: 'a', args: { n: 2 }, unique: true };
    const { status, body } = await post([{ name: 'a', args: { n: 1 } }, unique, unique]);
    expect(status).to.equal(201);
    expect(body.map(({ stored }) => stored)).to.eql([true, true, false]);
    expect((await box.jobsIn('jobs:a')).map(({ args }) => args.n)).to.eql([1, 2]);
  });

  it('stores a job with an id of its own once, however often it is sent', async () => {
    expect((await post({ name: 'a', id: 'order-7' })).status).to.equal(201);
    expect(await post({ name: 'a', id: 'order-7' })).to.deep.include({
      status: 200,
      body: { stored: false },
    });
    expect(await box.jobsIn('jobs:a')).to.have.length(1);
  });

  it('takes times as text, and null for an option that is not set', async () => {
    const times = { at: '2099-01-31T10:00:00+01:00', deadline: '2099-02-01T00:00:00Z' };
    const { body } = await post({ name: 'a', ...times, delay: null, args: null });
    expect(body.runAt).to.equal('2099-01-31T09:00:00.000Z');
    expect(await scoresIn(box, 'scheduled')).to.eql([Date.parse(body.runAt)]);
    expect((await box.client().findJob(body.id)).deadline).to.eql(new Date(times.deadline));
  });

  it('refuses a time that is ambiguous or does not exist', async () => {
    for (const at of ['2099-01-31T09:00:00', '2099-02-31T09:00:00Z', '2099-01-31', 4e9, 'soon']) {
      await expectNothingStored({ name: 'a', at }, 'at must be a time such as');
    }
  });

  it('refuses an integer that JavaScript would round, and names it', async () => {
    for (const literal of [BIG, `-${BIG}`, `${BIG}.0`]) {
      const body = `[{"name":"a"},{"name":"a","args":{"rows":[{"id":${literal}}]}}]`;
      await expectNothingStored(body, `jobs[1].args.rows[0].id is ${literal.replace('.0', '')}`);
    }
    await expectNothingStored(`{"name":"a","key":{"id":${BIG}}}`, 'jobs[0].key.id');
  });

  it('takes the largest safe integer, long decimals, and long integers in strings', async () => {
    const args = `{"a":9007199254740991,"b":0.12345678901234566,"c":"\\"${BIG}","d":6.02e+23}`;
    await post(`{"name":"a","args":${args}}`);
    expect((await box.client().queuedJobs('a')).jobs[0].rawArgs).to.equal(args);
  });

  it('says what is wrong with a body, and stores no part of it', async () => {
    await expectNothingStored('', 'The body is empty');
    await expectNothingStored('{"name":', 'cannot be read as JSON');
    await expectNothingStored(Buffer.from('{"name":"\xe9"}', 'latin1'), 'UTF-8');
    await expectNothingStored('[7]', 'it must be { name, args }, not 7');
    await expectNothingStored('{"name":"a","args":{"n":1e999}}', 'args.n is Infinity');
    await expectNothingStored([{ name: 'a' }, { name: 'a', dealy: 5 }], 'Did you mean "delay"?');
    const deep = `{"name":"a","args":{"n":${'['.repeat(50_000)}${']'.repeat(50_000)}}}`;
    await expectNothingStored(deep, 'nested');
    await expectNothingStored({ name: 'a', args: { s: 'x'.repeat(2 ** 20) } }, 'maxJobBytes', 413);
  });

  it('reads past a byte-order mark', async () => {
    expect((await post('\ufeff{"name":"a"}')).status).to.equal(201);
  });

  it("goes through the enqueuer's middleware, whose errors stay in the log", async () => {
    const enqueuer = box.enqueuer().middleware(() => {
      throw new Error('an inner detail');
    });
    const dashboard = createDashboard({ client: box.client(), enqueuer, logger: box.logger });
    const web = callerOf(await listen(createServer(dashboard)));
    const { status, text } = await web.post('/api/v1/jobs', { body: { name: 'a' } });
    expect(status).to.equal(500);
    expect(text).not.to.include('inner');
    expect(box.logger.messages('error').join()).to.include('an inner detail');
  });
});
