import { expect } from 'chai';
import { createDashboard } from 'craftwork/web';
import { serveDashboard } from '#lib/web/server.js';
import { expectRefusal } from '../support/facts.js';
import { cleanUp, sandbox } from '../support/index.js';
import { OPENAPI } from './contract.js';
import { callerOf, dashboardOf, plant, serve } from './support.js';

const TOKEN = 's3cret:with-a-colon';
const basic = (pair) => `Basic ${Buffer.from(pair).toString('base64')}`;

describe('the guards of the dashboard', () => {
  let box;
  beforeEach(async () => (box = await sandbox()));
  afterEach(() => delete process.env.CRAFTWORK_TOKEN);

  const statusWith = async (web, headers, path = '/queues') =>
    (await web.get(path, { headers })).status;

  describe('with a token', () => {
    it('takes it as a Bearer token or a Basic password', async () => {
      const web = await serve(box, { token: TOKEN });
      for (const authorization of [`Bearer ${TOKEN}`, `bearer ${TOKEN}`, basic(`me:${TOKEN}`)]) {
        expect(await statusWith(web, { authorization }), authorization).to.equal(200);
      }
    });

    it('refuses anything else, and has a browser ask for it', async () => {
      const web = await serve(box, { token: TOKEN });
      const wrong = ['', 'Bearer', `Bearer ${TOKEN}x`, 'Bearer s3cret', basic(':'), TOKEN];
      for (const authorization of wrong) {
        const { status, headers, text } = await web.get('/queues', { headers: { authorization } });
        expect(status, authorization).to.equal(401);
        expect(headers['www-authenticate']).to.match(/^Basic /);
        expect(text).not.to.include('s3cret');
      }
    });

    it('leaves nothing open but /healthz', async () => {
      const web = await serve(box, { token: TOKEN });
      for (const path of ['/', '/metrics', '/dead_jobs', '/api/v1/overview', '/nothing']) {
        expect(await statusWith(web, {}, path), path).to.equal(401);
      }
      expect(await statusWith(web, { host: 'probe.example' }, '/healthz')).to.equal(200);
    });

    it('reads CRAFTWORK_TOKEN', async () => {
      process.env.CRAFTWORK_TOKEN = 'from-env';
      const web = await serve(box);
      expect(await statusWith(web, {})).to.equal(401);
      expect(await statusWith(web, { authorization: basic('from-env:') })).to.equal(200);
    });

    it('refuses one that no header could carry, without showing it', async () => {
      for (const token of ['', 'two words', 'pässword', null]) {
        const error = await expectRefusal(() => dashboardOf(box, { token }), 'printable ASCII');
        expect(error.message).not.to.match(/words|ssword/);
      }
    });
  });

  describe('without a token', () => {
    async function statusFrom(remoteAddress, options) {
      const bindings = remoteAddress && { incoming: { socket: { remoteAddress } } };
      const request = new Request('http://localhost/queues');
      return (await dashboardOf(box, options).fetch(request, bindings)).status;
    }

    it('serves loopback, and no other or unknown address', async () => {
      for (const peer of ['127.0.0.1', '::1', '::ffff:127.0.0.1']) {
        expect(await statusFrom(peer), peer).to.equal(200);
      }
      for (const peer of ['192.0.2.7', '::ffff:192.0.2.7', '2001:db8::1', undefined]) {
        expect(await statusFrom(peer), peer).to.equal(403);
      }
    });

    it('does not take what a local proxy forwards for local', async () => {
      const web = await serve(box);
      const { body } = await web.get('/queues', { headers: { 'x-forwarded-for': '192.0.2.7' } });
      expect(body.code).to.equal('TOKEN_NEEDED');
    });

    it('serves everyone once the application says that it checks them', async () => {
      process.env.CRAFTWORK_TOKEN = 'unused';
      expect(await statusFrom('192.0.2.7', { token: false })).to.equal(200);
    });
  });

  it('refuses a Host that is not its own', async () => {
    const web = await serve(box, { allowedHosts: ['Jobs.example.com'] });
    for (const host of ['localhost:1', '[::1]:80', 'app.localhost', 'jobs.EXAMPLE.com:8443']) {
      expect(await statusWith(web, { host }), host).to.equal(200);
    }
    for (const host of ['example.com', 'localhost.example', '127.0.0.1.example', 'xlocalhost']) {
      const { body } = await web.get('/queues', { headers: { host } });
      expect(body.code, host).to.equal('FOREIGN_HOST');
    }
  });

  it('refuses writes from another site, and takes them from its own page and from scripts', async () => {
    const web = await serve(box);
    const post = (headers) => web.post('/api/v1/jobs', { body: { name: 'a' }, headers });
    const foreign = [
      { 'sec-fetch-site': 'cross-site' },
      { 'sec-fetch-site': 'same-site', origin: 'http://127.0.0.1:1' },
      { origin: 'http://127.0.0.1:1' },
      { origin: 'null' },
    ];
    for (const headers of foreign) expect((await post(headers)).body.code).to.equal('CROSS_SITE');
    expect(await box.jobsIn('jobs:a')).to.be.empty;

    for (const headers of [{}, { origin: web.url }, { 'sec-fetch-site': 'same-origin' }]) {
      expect((await post(headers)).status).to.equal(201);
    }
  });

  it('refuses every write when it is read-only', async () => {
    await plant(box, 'dead', [{ id: 'x' }]);
    const web = await serve(box, { readOnly: true });
    const writes = Object.entries(OPENAPI.paths).flatMap(([path, item]) =>
      ['post', 'put', 'delete']
        .filter((method) => item[method])
        .map((method) => [method, `/api/v1${path.replace(/\{\w+\}/, 'x')}`]),
    );
    for (const [method, path] of [...writes, ['post', '/delete_all_dead_jobs']]) {
      expect((await web[method](path)).body.code, path).to.equal('READ_ONLY');
    }
    expect((await web.get('/api/v1/dead')).body.total).to.equal(1);
  });

  it('answers 413 to a body over the limit, whether or not it gives its length', async () => {
    const web = await serve(box, { maxBodyBytes: 100 });
    const body = { name: 'a', args: { text: 'x'.repeat(5000) } };
    for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
      const answer = await web.post('/api/v1/jobs', { body, headers });
      expect(answer.status).to.equal(413);
      expect(answer.body.error).to.include('over 100 bytes');
    }
    expect(await box.jobsIn('jobs:a')).to.be.empty;
  });

  it('sends a strict content security policy with every answer', async () => {
    const web = await serve(box);
    for (const path of ['/', '/queues', '/metrics', '/nothing', '/api/v1/dead?page=0']) {
      const { headers } = await web.get(path);
      expect(headers['content-security-policy'], path)
        .to.include("default-src 'none'")
        .and.include("frame-ancestors 'none'")
        .and.not.include('unsafe');
      expect(headers['x-content-type-options']).to.equal('nosniff');
    }
  });

  it('refuses options that are misspelt or at odds', async () => {
    const client = box.client();
    const refuse = (options, text) => expectRefusal(() => createDashboard(options), text);
    await refuse({ client, readonly: true }, 'Did you mean "readOnly"?');
    await refuse({ client, namespace: 'other' }, 'give client or namespace, not both');
    await refuse({ enqueuer: box.enqueuer(), ...box.options }, 'needs a client');
    await refuse({ client: box.redis }, 'must be a craftwork Client');
    await refuse({ client, allowedHosts: ['https://a.example'] }, 'must be a host name');
    await refuse({ client, basePath: 'jobs' }, 'must be a path');
  });

  describe('on a port of its own', () => {
    it('listens on loopback when it is given only a port', async () => {
      const served = await serveDashboard({ ...box.options, listen: '0' });
      cleanUp(() => served.close());
      expect(served.url).to.match(/^http:\/\/127\.0\.0\.1:\d+$/);
      expect((await callerOf(served.url).get('/healthz')).body).to.eql({ status: 'ok' });

      const taken = serveDashboard({ ...box.options, listen: new URL(served.url).host });
      await expectRefusal(taken, 'the port is in use');
    });

    it('needs a token for any other address', async () => {
      process.env.CRAFTWORK_TOKEN = '';
      for (const listen of ['0.0.0.0:0', '[::]:0']) {
        await expectRefusal(serveDashboard({ ...box.options, listen }), 'Set CRAFTWORK_TOKEN');
      }
    });

    it('refuses what is no address', async () => {
      for (const listen of ['localhost', '127.0.0.1:99999', 'http://localhost:0']) {
        await expectRefusal(serveDashboard({ ...box.options, listen }), 'Give host:port');
      }
    });
  });
});
