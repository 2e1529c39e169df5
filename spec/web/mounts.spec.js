import { execFile } from 'node:child_process';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { createAdaptorServer } from '@hono/node-server';
import { expect } from 'chai';
import { build } from 'esbuild';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { mount } from 'hono/mount';
import { createDashboard } from 'craftwork/web';
import { cleanUp, sandbox } from '../support/index.js';
import { BIG, callerOf, dashboardOf, listen } from './support.js';

const PATH = '/admin/jobs';
const GLOBALS = { Request, Response };

const HOSTS = {
  'node:http': (make) => createServer(make({ basePath: PATH })),
  Express: (make) => createServer(express().use(PATH, make())),
  'Express, behind express.json()': (make) =>
    createServer(express().use(express.json()).use(PATH, make())),
  async Fastify(make) {
    const app = Fastify();
    await app.register(make().fastify, { prefix: PATH }).ready();
    return app.server;
  },
  Hono(make) {
    const app = new Hono().all(`${PATH}/*`, mount(make().fetch));
    // Hono's own server replaces two global classes, which later specs should get back.
    cleanUp(() => {
      for (const [name, value] of Object.entries(GLOBALS)) {
        Object.defineProperty(globalThis, name, { value });
      }
    });
    return createAdaptorServer(app);
  },
};

describe('mounting the dashboard', () => {
  let box;
  beforeEach(async () => (box = await sandbox()));

  for (const [host, serverWith] of Object.entries(HOSTS)) {
    it(`serves the page and the API under a path in ${host}`, async () => {
      const server = await serverWith((more) => dashboardOf(box, { maxBodyBytes: 500, ...more }));
      const origin = await listen(server);
      const web = callerOf(origin + PATH);
      for (const path of ['', '/'])
        expect((await web.get(path)).text).to.include('<!doctype html>');
      expect((await callerOf(origin).get('/queues')).status).to.equal(404);

      const name = 'a/b c?%41é';
      const queue = `/api/v1/queues/${encodeURIComponent(name)}`;
      const post = (body) => web.post('/api/v1/jobs', { body });
      expect((await post({ name, args: { n: 1 } })).status).to.equal(201);
      expect((await web.get(`${queue}/jobs?pageSize=1`)).body.jobs[0].args).to.eql({ n: 1 });
      expect((await web.post(`${queue}/pause`)).status).to.equal(200);
      expect((await box.client().queues())[0]).to.include({ name, paused: true });

      for (const id of [BIG, BIG + BIG]) {
        expect((await post(`{"name":"a","args":{"id":${id}}}`)).body.error).to.include('round');
      }
      expect((await post({ name, args: { text: 'x'.repeat(600) } })).status).to.equal(413);
      const foreign = await web.get('/queues', { headers: { host: 'other.example' } });
      expect(foreign.status).to.equal(403);
    });
  }

  it("runs behind Fastify's hooks, and leaves its other routes their parser", async () => {
    const app = Fastify();
    app.post('/echo', (request) => request.body);
    await app.register(async (admin) => {
      admin.addHook('onRequest', async ({ headers }, reply) => {
        if (!headers.cookie) await reply.code(401).send();
      });
      await admin.register(dashboardOf(box, { token: false }).fastify, { prefix: PATH });
    });
    await app.ready();
    const web = callerOf(await listen(app.server));
    expect((await web.get(`${PATH}/queues`)).status).to.equal(401);
    expect((await web.get(`${PATH}/queues`, { headers: { cookie: 'a=1' } })).status).to.equal(200);
    expect((await web.post('/echo', { body: { a: 1 } })).body).to.eql({ a: 1 });
  });

  it('leaves the global Request and Response alone', () => {
    dashboardOf(box);
    expect({ Request, Response }).to.eql(GLOBALS);
  });

  it('leaves open a client that it was given, and enqueues nothing without an enqueuer', async () => {
    const client = box.client();
    const dashboard = createDashboard({ client });
    const web = callerOf(await listen(createServer(dashboard)));
    const { body } = await web.post('/api/v1/jobs', { body: { name: 'a' } });
    expect(body.code).to.equal('NO_ENQUEUER');
    await dashboard.close();
    expect(await client.queues()).to.eql([]);
  });

  const bundle = (contents) =>
    build({
      stdin: { contents, resolveDir: import.meta.dirname },
      ...{ bundle: true, platform: 'node', metafile: true, write: false, treeShaking: false },
    });

  it('serves its page, metrics and OpenAPI file from inside a bundle, and lets it exit', async () => {
    const { outputFiles } = await bundle(`
      const dashboard = require('craftwork/web').createDashboard({ token: false });
      const get = async (path) => (await dashboard.fetch(new Request('http://localhost' + path))).text();
      Promise.all(['/', '/metrics', '/api/v1/openapi.json'].map(get))
        .then((texts) => console.log(texts.map((text) => text.slice(0, 10)).join()))
        .then(dashboard.close);
    `);
    const { url } = box.server;
    const running = promisify(execFile)(process.execPath, { cwd: '/', env: { REDIS_URL: url } });
    running.child.stdin.end(outputFiles[0].text);
    expect((await running).stdout).to.equal('<!doctype ,# HELP cra,{"openapi"\n');
  });

  it("is no part of what importing 'craftwork' loads", async () => {
    const loaded = Object.keys((await bundle(`require('craftwork')`)).metafile.inputs);
    expect(loaded.filter((file) => file.endsWith('dist/client.js'))).to.have.length(1);
    const unwanted = /dist\/(web|telemetry|generated\/assets)|hono|prom-client|opentelemetry/;
    expect(loaded.filter((file) => unwanted.test(file))).to.eql([]);
  });
});
