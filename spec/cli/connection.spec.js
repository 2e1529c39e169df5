import { expect } from 'chai';
import { certificate, startCluster, startSentinel, startServer } from '../support/index.js';
import { cliSandbox } from './cli.js';

const addresses = (servers) => servers.map(({ host, port }) => `${host}:${port}`).join(',');

describe('craftwork: reaching Redis', () => {
  it('says in one line that Redis is unreachable, and exits with 3', async () => {
    const server = await startServer();
    const box = await cliSandbox({ server });
    await server.kill();
    for (const command of ['', 'pause mail', 'enqueue mail', 'events', 'top', 'doctor']) {
      const { code, stdout, stderr } = await box.run(`${command} --redis-timeout 100ms`);
      expect(stderr, command).to.match(
        new RegExp(`^error: .*Redis at 127.0.0.1:${server.port} .*\n$`),
      );
      expect({ code, stdout }, command).to.eql({ code: 3, stdout: '' });
    }
  });

  it('prefers --redis to the variables, and shows no password', async () => {
    const server = await startServer({ password: 'right' });
    const box = await cliSandbox({ server });
    const wrong = server.url.replace('right', 'hunter2');
    const env = { REDIS_URL: wrong, CRAFTWORK_CLUSTER: addresses([server]) };
    expect((await box.run(['queues', '--redis', server.url], { env })).code).to.equal(0);

    const refused = await box.run(['queues', '--redis', wrong]);
    expect(refused.code).to.equal(3);
    expect(refused.stderr).to.include('Check the user name, password').and.not.include('hunter2');
    const malformed = await box.run(['queues', '--redis', `${wrong}/zero`]);
    expect(malformed.code).to.equal(2);
    expect(malformed.stderr)
      .to.include('--redis is not a Redis address')
      .and.not.include('hunter2');
  });

  it('reaches Redis through Sentinels, with TLS and logins', async () => {
    const server = await startSentinel({ acl: true, tls: true });
    const box = await cliSandbox({ server });
    const { username, password, name } = server.connection;
    const env = { CRAFTWORK_SENTINEL_USERNAME: username, CRAFTWORK_SENTINEL_PASSWORD: password };
    const flags = [
      '--sentinel',
      `${username}:${password}@${addresses(server.sentinels)}`,
      '--master',
      name,
      '--tls-ca',
      certificate().certFile,
    ];
    const { id } = await box.json(['enqueue', 'mail', ...flags], { env });
    expect(await box.idsIn('jobs:mail')).to.eql([id]);
  });

  it('reaches a Cluster, and says how when it meets one unawares', async () => {
    const server = await startCluster({ password: 'secret' });
    const box = await cliSandbox({ server });
    const { id } = await box.json([
      'enqueue',
      'mail',
      '--cluster',
      `:secret@${addresses(server.nodes)}`,
    ]);
    expect(await box.idsIn('jobs:mail')).to.eql([id]);

    const runs = server.nodes.map((node) => box.run(['queues', '--redis', node.url]));
    const turnedAway = (await Promise.all(runs)).filter(({ code }) => code === 3);
    expect(turnedAway).to.have.length(2);
    expect(turnedAway[0].stderr).to.include('It is a node of a Cluster: use --cluster.');
  });

  it('shows a client certificate to a server that asks for one', async () => {
    const server = await startServer({ tls: true });
    const box = await cliSandbox({ server });
    await box.redis.config('SET', 'tls-auth-clients', 'yes');
    const { certFile, keyFile } = certificate();
    const env = { CRAFTWORK_TLS_CA: certFile };
    expect((await box.run('queues --redis-timeout 200ms', { env })).code).to.equal(3);
    expect(
      await box.json(['queues', '--tls-cert', certFile, '--tls-key', keyFile], { env }),
    ).to.eql([]);
  });

  it('refuses flags that do not fit together', async () => {
    const box = await cliSandbox();
    const here = `127.0.0.1:${box.server.port}`;
    for (const [flags, message] of [
      [`--redis ${here} --cluster ${here}`, 'cannot be used with'],
      ['--master jobs', '--master needs --sentinel.'],
      [`--tls-cert ${certificate().certFile}`, '--tls-cert and --tls-key go together.'],
      ['--tls-ca missing.pem', 'Cannot read missing.pem: no such file or directory.'],
      [`--cluster ${here} -n shop`, 'Use "{shop}".'],
    ]) {
      const { code, stderr } = await box.run(`queues ${flags}`);
      expect(stderr).to.include(message);
      expect(code).to.equal(2);
    }
  });
});
