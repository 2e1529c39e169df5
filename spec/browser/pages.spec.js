import { expect } from 'chai';
import { gate, sandbox, until } from '../support/index.js';
import {
  BIG,
  countSomeAttempts,
  halfDoneBatch,
  plant,
  plantGoPool,
  serve,
} from '../web/support.js';
import { answer, button, main, open, row, shows } from './support.js';

describe('the pages of the dashboard', () => {
  let box, url;
  beforeEach(async () => {
    box = await sandbox();
    ({ url } = await serve(box));
  });

  const card = (page, name) => page.getByRole('region', { name, exact: true });

  it('draws throughput and failures for an hour, a day and a week', async () => {
    await countSomeAttempts(box);
    const page = await open(url);
    for (const [range, span] of Object.entries({ Hour: '1h', Day: '1d', Week: '7d' })) {
      await button(page, range).click();
      await shows(card(page, 'Throughput'), `2 succeeded in ${span}`);
      await shows(card(page, 'Failures'), '1 failed');
    }
    const hasRedPixels = (canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.some((red, at) => at % 4 === 0 && red > 200 && data[at + 1] < 120);
    };
    await until(() => card(page, 'Failures').locator('canvas').evaluate(hasRedPixels));
    await shows(card(page, 'Why jobs died'), "reading 'length'");
  });

  it('says on the overview what needs attention', async () => {
    await box.enqueuer().enqueue('orphan');
    const page = await open(url);
    await shows(page.getByLabel('Needs attention'), /^problem\s+.*no pool handles: "orphan"/);
  });

  it('follows a job from its check-in, progress and log to its result', async () => {
    const held = gate();
    const pool = box.pool().job('export', async (job) => {
      job.checkin('page 2 of 5');
      await Promise.all([job.progress(40), job.log('wrote page 1'), held.wait()]);
      return { rows: 500 };
    });
    await pool.periodicallyEnqueue('0 0 0 29 2 *', 'export', { timeZone: 'Asia/Tokyo' }).start();
    await box.enqueuer().enqueue('export', { month: 3 }, { keep: '1m' });

    const page = await open(`${url}/#/cron`);
    await shows(row(page, 'export'), /0 0 0 29 2 \*\s+Asia\/Tokyo/);
    await page.getByRole('link', { name: 'Running' }).click();
    await shows(card(page, 'Pools'), '1 of 10');
    await row(page, 'page 2 of 5').getByRole('link').click();
    await shows(card(page, 'Args'), '"month": 3');
    await shows(card(page, 'Progress'), '40');
    await shows(card(page, 'Log'), 'wrote page 1');
    held.open();
    await shows(card(page, 'Result'), '"rows": 500');
  });

  it("shows a workflow's progress, and leads to its failed members", async () => {
    await halfDoneBatch(box);
    const page = await open(`${url}/#/workflows`);
    await row(page, '1 of 3').getByRole('link').click();
    await row(page, 'no good').getByRole('link').click();
    await shows(card(page, 'Last error'), /FatalError: no good\s+at /);
    await page.locator('dd a[href*=workflows]').click();
    await button(page, 'Cancel').click();
    await answer(page, 'Cancel batch');
    await shows(page.locator('.heading'), 'cancelled');
    expect(await box.jobsIn('jobs:unhandled')).to.be.empty;
  });

  it('shows what Go has written, with every digit of its integers', async () => {
    const args = `{"id":${BIG},"url":"a\\u0026b","path":"c:\\\\u003c","none":[]}`;
    await plantGoPool(box, args);
    await plant(box, 'dead', [{ id: 'a', args }]);
    const page = await open(`${url}/#/running`);
    await shows(row(page, 'row 5'), BIG);
    await page.getByRole('link', { name: 'Dead' }).click();
    await row(page, 'boom').filter({ hasText: BIG }).getByRole('link').click();
    const indented = `{\n  "id": ${BIG},\n  "url": "a&b",\n  "path": "c:\\\\u003c",\n  "none": []\n}`;
    await shows(card(page, 'Args'), indented);

    await button(page, 'Delete').click();
    await answer(page, 'Delete 1 job');
    await shows(main(page), 'This job has left Redis');
  });

  it('shows markup in job data as text', async () => {
    const markup = '<img src=x><b>bold</b>';
    const job = { id: markup, name: markup, err: markup, stack: markup };
    await plant(box, 'dead', [{ ...job, args: JSON.stringify({ [markup]: markup }) }]);
    const page = await open(url);
    for (const place of ['', 'queues', 'dead', `jobs/${encodeURIComponent(markup)}`]) {
      await page.goto(`${url}/#/${place}`);
      await page.reload();
      await shows(main(page), markup);
      expect(await page.locator('img, b').count()).to.equal(0);
    }
  });
});
