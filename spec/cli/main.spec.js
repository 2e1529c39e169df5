import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { startServer } from '../support/index.js';
import { BIN, cliSandbox } from './cli.js';

describe('craftwork', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));

  it('shows the status when it is given no command', async () => {
    await box.plant('jobs:mail', { id: 'a' });
    expect((await box.run('')).stdout).to.include('1 waiting');
    expect(
      await box.json(['--namespace', box.namespace], { env: { CRAFTWORK_NAMESPACE: 'other' } }),
    ).to.include({ queued: 1 });
  });

  it('takes the common flags before or after the command', async () => {
    await box.plant('jobs:mail', { id: 'a' });
    const env = { CRAFTWORK_NAMESPACE: 'other' };
    expect(await box.json(`-n ${box.namespace} queues`, { env })).to.have.length(1);
    expect(await box.json(`queues -n ${box.namespace}`, { env })).to.have.length(1);
  });

  it('prints its version', async () => {
    const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
    expect(await box.run('--version')).to.eql({ code: 0, stdout: `${version}\n`, stderr: '' });
  });

  it('has examples in the help of every command, and documents every command and flag', async () => {
    const manual = readFileSync(new URL('../../docs/cli.md', import.meta.url), 'utf8');
    const { stdout } = await box.run('--help');
    const commands = [...stdout.matchAll(/^ {2}([a-z][a-z-]+) /gm)]
      .map(([, name]) => name)
      .filter((name) => name !== 'help');
    expect(commands).to.include.members(['status', 'run-now', 'web']);
    for (const command of commands) {
      const help = await box.run([command, '--help']);
      expect(help.stdout, command).to.match(/Examples:\n {2}\$ .*craftwork/);
      expect(manual).to.match(new RegExp(`\`${command}[ \`]`));
      for (const [flag] of help.stdout.matchAll(/--[a-z-]+/g))
        expect(manual, command).to.include(flag);
    }
  });

  for (const [command, message] of Object.entries({
    stauts: 'Did you mean status?',
    'queues --jsno': 'Did you mean --json?',
    jobs: "missing required argument 'list'",
    'jobs daed': 'queued, scheduled, retry, dead',
    'jobs dead --page 0': '--page must be a whole number from 1',
    'jobs dead --page 1e3': '--page must be a whole number',
    'jobs dead mail --name other': 'not two of them',
    'limit mail many': 'The limit must be a whole number',
    'top --interval 5': '--interval needs a duration with a unit (ms, s, m, h, d or w), such as 5s',
    'pause a,b': 'holds a comma',
    retry: 'Give the ids of jobs, or --all',
    'delete --name mail': 'Give the ids of jobs, or --all',
    'delete abc --all': 'not both',
  })) {
    it(`exits with 2 for "${command}"`, async () => {
      const { code, stdout, stderr } = await box.run(command);
      expect(stderr).to.include(message);
      expect({ code, stdout }).to.eql({ code: 2, stdout: '' });
    });
  }

  it('suggests the namespaces that exist when its own is empty', async () => {
    const server = await startServer();
    const empty = await cliSandbox({ server, namespace: 'shpo' });
    expect((await empty.run('')).stderr).to.equal(
      'The namespace "shpo" is empty, and no other was found on this Redis.\n',
    );

    await (await cliSandbox({ server, namespace: 'shop' })).enqueuer().enqueue('mail');
    for (const command of [
      '',
      'queues --json',
      'pools',
      'jobs dead',
      'errors',
      'doctor',
      'workflows',
      'show a',
      'retry a',
      'retry --all',
      'clear mail',
      'pause mail',
    ]) {
      expect((await empty.run(command)).stderr, command).to.include(
        'The namespace "shpo" is empty. Try --namespace with "shop".',
      );
    }
  });

  it('fails when its output cannot be written', async () => {
    await box.plant('jobs:mail', { id: 'a' });
    const run = box.start('queues');
    run.io.stdout._write = (_chunk, _encoding, done) => done(new Error('no space left on device'));
    expect(await run.ended).to.include({
      code: 1,
      stderr: 'error: Cannot write the output: no space left on device\n',
    });
  });

  it('ends quietly, as a process, when its reader leaves', async () => {
    const env = { ...process.env, ...box.env };
    await box.plant('jobs:mail', { id: 'a' });
    const child = spawn(process.execPath, [BIN, 'top', '--json', '-i', '10ms'], {
      env,
      timeout: 15_000,
      killSignal: 'SIGKILL',
    });
    let stderr = '';
    child.stderr.on('data', (text) => (stderr += text));
    await once(child.stdout, 'data');
    child.stdout.destroy();
    const [code] = await once(child, 'close');
    expect({ code, stderr }).to.eql({ code: 0, stderr: '' });
  });
});
