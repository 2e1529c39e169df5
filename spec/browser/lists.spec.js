import { expect } from 'chai';
import { times } from '../support/facts.js';
import { sandbox, until } from '../support/index.js';
import { DIED_AT, idsOf, plant, serve } from '../web/support.js';
import { answer, button, hasRows, main, open, row, rows, shows } from './support.js';

const numbered = (count, more) => times(count, (n) => ({ id: `job-${n}.`, ...more?.(n) }));

describe('the lists of the dashboard', () => {
  let box, url;
  beforeEach(async () => {
    box = await sandbox();
    ({ url } = await serve(box));
  });

  const tick = (page, id) => page.getByLabel(`Select ${id}`).check();
  const selection = (page) => page.getByRole('group', { name: 'Selection' });

  it('pages, newest death first, and searches', async () => {
    await plant(
      box,
      'dead',
      numbered(60, (n) => ({ args: `{"city":"City${n}!"}` })),
    );
    const page = await open(`${url}/#/dead`);
    await shows(rows(page).first(), 'job-59.');
    await button(page, 'Last').click();
    await hasRows(page, 10);
    await shows(main(page), 'Page 3 of 3');

    await page.getByRole('searchbox').fill('city42!');
    await hasRows(page, 1);
    await page.reload();
    await shows(rows(page), 'job-42.');
    expect(await page.getByRole('searchbox').inputValue()).to.equal('city42!');
    await button(page, 'Clear filter').click();
    await hasRows(page, 25);
  });

  it('refreshes without losing the selection or the focus, and acts on just the selected', async () => {
    await plant(box, 'dead', numbered(3));
    const page = await open(`${url}/#/dead`);
    await tick(page, 'job-0.');
    await tick(page, 'job-2.');
    await plant(
      box,
      'dead',
      times(23, (n) => ({ id: `new-${n}` })),
      DIED_AT + 100,
    );

    await shows(selection(page), /2 selected\s+\(1 not on this page\)/);
    expect(await page.locator('tbody :checked:focus').getAttribute('aria-label')).to.include(
      'job-2.',
    );
    await button(selection(page), 'Retry').click();
    await shows(page.locator('.toast'), 'Retried 2 jobs.');
    expect(idsOf(await box.jobsIn('jobs:send'))).to.eql(['job-0.', 'job-2.']);
    expect(await selection(page).count()).to.equal(0);
  });

  it('takes a double click as one click, though the next row moves under it', async () => {
    await plant(box, 'dead', numbered(2));
    const page = await open(`${url}/#/dead`);
    await button(rows(page).first(), 'Retry').click();
    await hasRows(page, 1);
    await page.mouse.down({ clickCount: 2 });
    await page.mouse.up({ clickCount: 2 });
    await button(rows(page), 'Delete').click();
    await shows(page.getByRole('dialog'), 'send job-0.');
    expect(idsOf(await box.jobsIn('dead'))).to.eql(['job-0.']);
  });

  it('asks before it deletes, and says if a selected job had gone', async () => {
    await plant(box, 'dead', numbered(3));
    const page = await open(`${url}/#/dead`);
    await hasRows(page, 3);
    await page.getByLabel('Select this page').check();
    await button(selection(page), 'Delete').click();
    await page.keyboard.press('Enter');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(await box.jobsIn('dead')).to.have.length(3);

    await box.client().deleteDeadJob('job-1.');
    await button(selection(page), 'Delete').click();
    await answer(page, 'Delete 3 jobs');
    await shows(page.locator('.toast'), 'Deleted 2 jobs. 1 had already moved on.');
    await shows(main(page), 'No job has died.');
  });

  it('groups dead jobs by name and error, and acts on one group only', async () => {
    await plant(
      box,
      'dead',
      numbered(5, (n) => ({ err: n < 3 ? 'a & b = c?' : 'other' })),
    );
    const page = await open(`${url}/#/dead`);
    await button(page, 'By error').click();
    await button(row(page, 'other'), 'Retry all').click();
    await answer(page, 'Retry all');
    await hasRows(page, 1);
    expect(await box.jobsIn('jobs:send')).to.have.length(2);

    await plant(box, 'dead', [{ id: 'bystander' }]);
    await row(page, 'a & b').getByRole('link').click();
    await hasRows(page, 3);
    await button(page, 'Delete all').click();
    await answer(page, 'Delete all');
    await shows(main(page), 'No job matches.');
    expect(idsOf(await box.jobsIn('dead'))).to.eql(['bystander']);
  });

  for (const set of ['scheduled', 'retry']) {
    it(`runs and cancels jobs of the ${set} list`, async () => {
      await plant(box, set, numbered(2));
      const page = await open(`${url}/#/${set}`);
      await button(row(page, 'job-0.'), 'Run now').click();
      await button(row(page, 'job-1.'), 'Cancel').click();
      await answer(page, 'Cancel 1 job');
      await hasRows(page, 0);
      expect(idsOf(await box.jobsIn('jobs:send'))).to.eql(['job-0.']);
    });
  }

  it('pauses, limits and clears a queue', async () => {
    const name = 'mail/eu #1?';
    const client = box.client();
    await box.enqueuer().enqueueMany([{ name }, { name }, { name: 'other' }]);
    const page = await open(`${url}/#/queues`);
    await shows(row(page, name), 'no pool');
    await button(row(page, name), 'Pause').click();
    await shows(row(page, name), 'paused');
    await button(row(page, name), 'Limit').click();
    await page.getByRole('spinbutton').fill('7');
    await page.keyboard.press('Enter');
    await shows(row(page, name), '7 at a time');

    await page.getByRole('link', { name }).click();
    await button(page, 'Clear').click();
    await answer(page, 'Delete waiting jobs');
    await shows(main(page), 'Nothing is waiting.');
    const [mail, other] = await client.queues();
    expect(mail).to.include({ count: 0, paused: true, maxConcurrency: 7 });
    expect(other.count).to.equal(1);
  });

  it('can be worked by keyboard alone', async () => {
    await plant(box, 'dead', numbered(3));
    const page = await open(url);
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press('g', 'd');
    await shows(main(page), '3 jobs');
    await press('j', 'j', 'x');
    await shows(selection(page), '1 selected');
    await press('/', 'Tab', 'Enter');
    await until(async () => idsOf(await box.jobsIn('jobs:send')).join() === 'job-1.');
    await hasRows(page, 2);

    await press('?');
    await shows(page.getByRole('dialog'), 'Keyboard shortcuts');
    await press('Escape');
    await page.getByRole('dialog').waitFor({ state: 'detached' });
    await press('j', 'Enter');
    await shows(main(page), 'Last error');
  });

  it('offers no action when it is read-only', async () => {
    await plant(box, 'dead', numbered(1));
    const page = await open(`${(await serve(box, { readOnly: true })).url}/#/dead`);
    await hasRows(page, 1);
    expect(await main(page).getByRole('button').allInnerTexts()).to.eql(['Jobs', 'By error']);
    expect(await page.getByRole('checkbox').count()).to.equal(0);
  });
});
