import { expect } from 'chai';
import { rejection, until } from '../support/index.js';
import { cliSandbox } from './cli.js';

describe('craftwork web', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));

  async function serve(flags, env) {
    const run = box.start(`web --listen 127.0.0.1:0 --json ${flags}`, { env });
    const { url } = await until(() => JSON.parse(run.stdout));
    const post = (headers) =>
      fetch(new URL('api/v1/jobs', url), {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: '{"name":"mail"}',
      });
    return { run, url, post };
  }

  it('serves its namespace, behind the token, until it is interrupted', async () => {
    const token = 'a-long-enough-token-for-this-spec';
    const { run, url, post } = await serve('', { CRAFTWORK_TOKEN: token });
    expect((await post()).status).to.equal(401);
    expect((await post({ authorization: `Bearer ${token}` })).ok).to.equal(true);
    expect(await box.idsIn('jobs:mail')).to.have.length(1);
    expect((await run.interrupt()).code).to.equal(0);
    await rejection(fetch(url));
  });

  it('refuses changes with --read-only', async () => {
    const { post } = await serve('--read-only');
    expect((await post()).status).to.equal(403);
  });

  it('says in one line that its port is taken', async () => {
    const { code, stderr } = await box.run(`web --listen 127.0.0.1:${box.server.port}`);
    expect(stderr).to.match(new RegExp(`^error: .*${box.server.port}.*\n$`));
    expect(code).to.not.equal(0);
  });
});
