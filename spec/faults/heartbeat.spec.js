import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkServerIdentity } from 'node:tls';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';
import { redisNow } from '../support/facts.js';
import { cleanUp, sandbox, startServer, until } from '../support/index.js';
import {
  AMPLE,
  expectBeatWhileBlocked,
  forkWorker,
  logsOf,
  poolIds,
  startPool,
  startReaper,
  untilBeatAfter,
  WORKER,
} from './helpers.js';

const BLOCKER = { jobs: { work: {} }, acts: { work: 'block' } };

function temporaryFile(name) {
  const folder = mkdtempSync(join(tmpdir(), 'craftwork-spec-'));
  cleanUp(() => rmSync(folder, { recursive: true }), 'servers');
  return join(folder, name);
}

describe('a handler that blocks the event loop', () => {
  let box;
  beforeEach(async () => {
    box = await sandbox();
  });

  /** Blocks a new process with its very first job, and waits for a heartbeat from it. */
  async function expectBeatFrom(script, options, args) {
    await box.enqueuer().enqueue('work', args);
    const worker = forkWorker(box, { ...BLOCKER, options }, script);
    await worker.message('started');
    const [pool] = await poolIds(box);
    await untilBeatAfter(box, pool, (await redisNow(box)) + 100);
    expect(logsOf(worker)).to.deep.equal([]);
    return { worker, pool };
  }

  it('for longer than deadAfter, from the moment that its pool starts, runs once', async () => {
    const untilFile = temporaryFile('release');
    const { worker, pool } = await expectBeatFrom(WORKER, { deadAfter: AMPLE }, { untilFile });
    const rival = await startPool(box, 'work', { deadAfter: AMPLE });
    await untilBeatAfter(box, pool, (await redisNow(box)) + AMPLE * 1.2);

    writeFileSync(untilFile, '');
    await worker.message('succeeded');
    expect(rival.runs).to.deep.equal([]);
    expect(logsOf(worker)).to.deep.equal([]);
  });

  it('at once is vouched for in time with the default settings too', () => expectBeatFrom(WORKER));

  it('for ever loses its job after maxBlocked', async () => {
    const job = await box.enqueuer().enqueue('work');
    const worker = forkWorker(box, { ...BLOCKER, options: { deadAfter: 500, maxBlocked: 500 } });
    await worker.message('started');

    const { recoveries } = await startReaper(box);
    await until(() => recoveries.length > 0);
    expect((await box.jobsIn('jobs:work'))[0]).to.deep.include({ id: job.id, cw: { crashes: 1 } });
  });

  const REQUIRE =
    "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
  for (const [file, settings] of [
    ['worker.cjs', { format: 'cjs' }],
    ['worker.mjs', { format: 'esm', banner: { js: REQUIRE } }],
  ]) {
    it(`is vouched for from a minified ${settings.format} bundle, far from node_modules`, async () => {
      const outfile = temporaryFile(file);
      const entryPoints = [fileURLToPath(WORKER)];
      await build({
        entryPoints,
        outfile,
        bundle: true,
        minify: true,
        platform: 'node',
        ...settings,
      });
      await expectBeatFrom(outfile, { deadAfter: 500 });
    });
  }

  it('is vouched for over TLS, with an ACL user and a certificate given as a Buffer', async () => {
    const server = await startServer({ tls: true, acl: true });
    const redis = { ...server.connection, tls: { ca: Buffer.from(server.connection.tls.ca) } };
    await expectBeatWhileBlocked(await sandbox({ server }), { redis });
  });
});

describe('a pool whose heartbeat thread', () => {
  it('cannot be given the Redis options warns once, and beats from the main thread', async () => {
    const server = await startServer({ tls: true });
    const box = await sandbox({ server });
    const tls = { ...server.connection.tls, checkServerIdentity };
    await startPool(box, 'work', { redis: { ...server.connection, tls }, deadAfter: 300 });

    const [pool] = await poolIds(box);
    await untilBeatAfter(box, pool, (await redisNow(box)) + 600);
    expect(box.logger.messages()).to.have.length(1);
    expect(box.logger.messages()[0]).to.match(/thread is not working \(the Redis options hold a f/);
  });
});

describe('a pool with a long deadAfter', () => {
  it("still beats often enough for Go's reapers, which allow 10 s", async () => {
    const box = await sandbox();
    await startPool(box, 'work', { deadAfter: '10m' });
    await untilBeatAfter(box, (await poolIds(box))[0], (await redisNow(box)) + 1000);
    expect(box.logger.messages()).to.deep.equal([]);
  });
});
