import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { cleanUp, until } from '../support/index.js';
import { BIN, cliSandbox, jsonLines, temporaryFile } from './cli.js';

const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

describe('craftwork work', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));

  function work(...flags) {
    const args = [
      'work',
      fixture('pool.js'),
      '--json',
      '--redis',
      box.server.url,
      '--namespace',
      box.namespace,
      ...flags,
    ];
    const child = box.fork(BIN, {
      args,
      env: { REDIS_URL: 'not an address', CRAFTWORK_NAMESPACE: 'other' },
    });
    child.said = (type) => jsonLines(child.stdout).filter((line) => line.type === type);
    child.says = (type, times = 1) =>
      until(() => child.said(type).length >= times && child.said(type), { message: type });
    cleanUp(() => openGate(), 'faults');
    return child;
  }
  const openGate = () => box.redis.sadd(box.key('known_jobs'), 'gate');
  const poolCount = () => box.redis.scard(box.key('worker_pools'));

  it('runs the pool, lets its job finish after SIGTERM, and exits', async () => {
    await box.enqueuer().enqueue('hold');
    const child = work();
    await child.says('holding');
    child.signal('SIGTERM');
    await openGate();
    expect(await child.exited).to.include({ code: 0 });
    expect(child.said('started')).to.eql([
      { type: 'started', pid: child.pid, namespace: box.namespace },
    ]);
    expect([child.said('finished').length, await poolCount(), child.stderr]).to.eql([1, 0, '']);
  });

  it('restarts a child that dies, and takes a signal to the whole group as one', async () => {
    box.skipInvariants();
    const child = work('--processes', '2');
    const [victim] = await child.says('started', 2);
    process.kill(victim.pid, 'SIGKILL');
    const [, ...living] = await child.says('started', 3);
    expect(child.said('exited')).to.eql([
      { type: 'exited', pid: victim.pid, code: null, signal: 'SIGKILL', restartInMs: 100 },
    ]);

    await box.enqueuer().enqueue('hold');
    await child.says('holding');
    for (const { pid } of [child, ...living]) process.kill(pid, 'SIGINT');
    await child.says('stopped');
    await openGate();
    expect(await child.exited).to.include({ code: 0 });
    expect([child.said('finished').length, child.said('stopped').length]).to.eql([1, 2]);
  });

  it('hurries its children at a second signal, and their jobs go back', async () => {
    const { id } = await box.enqueuer().enqueue('hold');
    const child = work('--processes', '1');
    await child.says('holding');
    child.signal('SIGTERM');
    child.signal('SIGINT');
    expect(await child.exited).to.include({ code: 0 });
    expect(await box.idsIn('jobs:hold')).to.eql([id]);
  });

  it('leaves no children behind when it is killed', async () => {
    const child = work('--processes', '1');
    await child.says('started');
    // This waits for standard output to close, which the children hold too.
    await child.kill();
    expect([child.said('stopped').length, await poolCount()]).to.eql([1, 0]);
  });

  it('fails once, and does not restart, when the module is broken', async () => {
    const module = temporaryFile('broken.mjs', '\nthrow new Error("DATABASE_URL is not set");');
    const child = box.fork(BIN, { args: ['work', module, '--processes', '4'] });
    expect(await child.exited).to.include({ code: 1 });
    expect(child.stderr.match(/failed to load: DATABASE_URL is not set/g)).to.have.length(1);
    expect(child.stderr).to.include('broken.mjs:2');
  });

  it('says what is wrong with a module or its flags', async () => {
    for (const [args, message] of [
      [['missing.js'], 'Cannot read missing.js: no such file or directory.'],
      [[fixture('')], 'is not a file'],
      [[temporaryFile('none.mjs', 'export const pool = 1;')], 'is undefined, not a WorkerPool'],
      [[temporaryFile('pool.tsx', '')], 'NODE_OPTIONS=--import=tsx'],
      [[fixture('fixed-namespace.cjs'), '-n', 'shop'], 'does not use the namespace "shop"'],
      [[fixture('pool.js'), '--master', 'jobs'], 'work takes only --redis and --namespace'],
      [[fixture('pool.js'), '--processes', '0'], '--processes must be a whole number from 1'],
    ]) {
      const { code, stderr } = await box.run(['work', ...args]);
      expect(stderr).to.include(message);
      expect(code).to.equal(2);
    }
  });
});
