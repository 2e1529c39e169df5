import { expect } from 'chai';
import fc from 'fast-check';
import { createApp } from '#lib/web/app.js';
import { parseExact, stringifyExact } from '#lib/web/exact-json.js';
import { readSettings } from '#lib/web/settings.js';
import { sandbox } from '../support/index.js';
import { BIG, idsOf, plant, plantGoPool, record, serve } from './support.js';

const SECRET = 'hunter2';
const ARGS = `{"password":"${SECRET}","user":${BIG}}`;
const redact = (args) => ({ ...args, password: '***' });

describe('the redact hook', () => {
  let box;
  beforeEach(async () => (box = await sandbox()));

  async function plantSecretsEverywhere() {
    const job = { args: ARGS, unique: true, unique_key: box.key(`unique:send:${ARGS}\n`) };
    for (const set of ['dead', 'retry', 'scheduled']) await plant(box, set, [{ ...job, id: set }]);
    await box.redis.lpush(box.key('jobs:send'), record({ ...job, id: 'queued' }));
    await box.redis.zadd(box.key('dead'), 1, `{"cut short":"${SECRET}`);
    await plantGoPool(box, ARGS);

    const args = { password: SECRET };
    const { id } = await box.enqueuer().chain([
      { name: 'send', args },
      { name: 'send', args },
    ]);
    const pool = box.pool().job('tick', () => {});
    await pool.periodicallyEnqueue('0 0 0 29 2 *', 'tick', { args }).start();
    return id;
  }

  it('covers every route that shows args', async () => {
    const workflowId = await plantSecretsEverywhere();
    const paths = createApp(readSettings({ client: box.client() }))
      .routes.filter(({ method }) => method === 'GET')
      .map(({ path }) => path.replace(':name', 'send'))
      .map((path) => path.replace(':id', path.includes('workflows') ? workflowId : 'dead'));

    async function pathsThatTell(web) {
      const answers = await Promise.all(paths.map((path) => web.get(path)));
      expect(answers.map(({ status }) => status)).to.eql(paths.map(() => 200));
      return paths.filter((_, index) => answers[index].text.includes(SECRET));
    }
    expect(await pathsThatTell(await serve(box))).to.have.length(11);
    expect(await pathsThatTell(await serve(box, { redact }))).to.eql([]);
  });

  it('gets the name, keeps large integers whole, and changes nothing in Redis', async () => {
    await plant(box, 'dead', [{ id: 'a', args: ARGS }]);
    const web = await serve(box, { redact: (args, name) => ({ ...args, password: name }) });
    for (const path of ['/api/v1/dead', '/dead_jobs']) {
      expect((await web.get(path)).text).to.include(`"args":{"password":"send","user":${BIG}}`);
    }
    await web.post('/api/v1/jobs/a/retry');
    expect((await box.client().queuedJobs('send')).jobs[0].rawArgs).to.equal(ARGS);
  });

  it('shows no args at all if it throws, or returns anything but an object', async () => {
    await plant(box, 'dead', [{ id: 'a', args: ARGS }]);
    const hooks = [(args) => args.no.such, () => {}, async (args) => args.no.such];
    for (const hook of hooks) {
      const web = await serve(box, { redact: hook });
      expect((await web.get('/api/v1/jobs/a')).body.args).to.eql({ redacted: true });
    }
    expect(box.logger.messages('warn')).to.have.length(3);
  });

  it('lets a search find only what is shown', async () => {
    await plant(box, 'dead', [{ id: 'a', args: ARGS }, { id: 'b' }]);
    const web = await serve(box, { redact });
    const search = async (text) => (await web.get(`/api/v1/dead?search=${text}`)).body;
    expect(await search('hunt')).to.eql({ jobs: [], total: 0 });
    expect(idsOf((await search(BIG)).jobs)).to.eql(['a']);
    expect(idsOf((await search('BOOM&pageSize=1&page=2')).jobs)).to.eql(['b']);
    const bulk = await web.post('/api/v1/dead/retry', { body: { search: 'hunt' } });
    expect(bulk.status).to.equal(400);
  });
});

describe('exact JSON', () => {
  it('reads and writes back any JSON, with every digit of its integers', () => {
    fc.assert(
      fc.property(fc.json(), fc.bigInt(), (json, integer) => {
        const text = `[${json},${integer},"${integer}"]`;
        expect(stringifyExact(parseExact(text))).to.equal(text);
      }),
    );
  });
});
