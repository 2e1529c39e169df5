import { createServer } from 'node:http';
import { expect } from 'chai';
import express from 'express';
import { sandbox, until } from '../support/index.js';
import { dashboardOf, listen, plant, plantGoPool, serve } from '../web/support.js';
import { button, hasRows, main, open, shows } from './support.js';

describe('the dashboard as a whole', () => {
  let box;
  beforeEach(async () => {
    box = await sandbox();
    await plant(box, 'dead', [{ id: 'a' }]);
  });

  it('works under any path, with or without a final slash, behind a token', async () => {
    const app = express().use('/admin/jobs', dashboardOf(box, { token: 'letmein' }));
    const url = `${await listen(createServer(app))}/admin/jobs`;
    const page = await open(`${url}/#/dead`, {
      httpCredentials: { username: 'me', password: 'letmein' },
    });
    await hasRows(page, 1);
    await page.goto(`${url}#/dead`);
    await button(page, 'Retry').click();
    await shows(main(page), 'No job has died.');
  });

  it('says so while Redis is away, keeps what it showed, and recovers', async () => {
    const proxy = await box.proxy();
    const { url } = await serve(box, { redis: proxy.url, commandTimeout: 500 });
    const page = await open(`${url}/#/dead`);
    await hasRows(page, 1);
    await proxy.refuse();
    await shows(page.getByRole('alert'), 'Redis is away.');
    await hasRows(page, 1);
    await proxy.restore();
    await page.getByRole('alert').waitFor({ state: 'detached' });
  });

  it('says so when its own server is away', async () => {
    const server = createServer(dashboardOf(box));
    const page = await open(`${await listen(server)}/#/dead`);
    await hasRows(page, 1);
    server.close().closeAllConnections();
    await shows(page.getByRole('alert'), 'server does not answer');
  });

  it('stops refreshing when it is frozen', async () => {
    const page = await open((await serve(box)).url);
    await page.clock.install();
    await page.goto(`${page.url()}?again#/dead`);
    await hasRows(page, 1);
    await button(page, 'Live').click();
    await page.evaluate(() => {
      const { fetch } = globalThis;
      globalThis.calls = 0;
      globalThis.fetch = (...args) => (globalThis.calls++, fetch(...args));
    });
    await page.clock.runFor(60_000);
    expect(await page.evaluate('calls')).to.equal(0);

    await plant(box, 'dead', [{ id: 'b' }]);
    await button(page, 'Frozen').click();
    await hasRows(page, 2);
  });

  it("follows the system's theme, and remembers another choice", async () => {
    const page = await open((await serve(box)).url, { colorScheme: 'dark' });
    const isLight = async () =>
      Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor'))) >
      128;
    expect(await isLight()).to.equal(false);
    await button(page, 'Switch to the light theme').click();
    await until(isLight);
    await page.reload();
    expect(await isLight()).to.equal(true);
  });

  it('fits a phone on every page, however long the data', async () => {
    const long = 'x'.repeat(300);
    const job = { name: long, err: long, args: `{"a":"${long}"}` };
    for (const set of ['dead', 'retry', 'scheduled']) {
      await plant(box, set, [{ ...job, id: set + long }]);
    }
    await plantGoPool(box, job.args);
    await box.enqueuer().batch([{ name: long }]);
    const { url } = await serve(box);
    const page = await open(url, { viewport: { width: 360, height: 700 }, hasTouch: true });

    const lists = ['', 'queues', 'running', 'scheduled', 'retry', 'dead', 'dead?view=groups'];
    for (const place of [...lists, 'workflows', `queues/${long}`, `jobs/retry${long}`]) {
      await page.goto(`${url}/#/${place}`);
      await page.reload();
      await shows(main(page), /^(?![^]*Loading…)[^]*xxx/);
      const overflowing = await page.evaluate(`
        [...document.querySelectorAll('html, .table')].filter((it) => it.scrollWidth > it.clientWidth).length
      `);
      expect(overflowing, place).to.equal(0);
    }
    await button(page, 'Run now').tap();
    await shows(page.locator('.toast'), 'Queued 1 job.');
  });

  it('lets no page of another site write', async () => {
    const { url } = await serve(box);
    const other = await listen(createServer((_, response) => response.end('another site')));
    const page = await (await open(other)).context().newPage();
    await page.goto(other);
    const answered = page.waitForResponse(/delete_all/);
    await page.setContent(`<form method="post" action="${url}/delete_all_dead_jobs"><button>Go`);
    await button(page, 'Go').click();
    expect((await answered).status()).to.equal(403);
    expect(await box.jobsIn('dead')).to.have.length(1);
  });
});
