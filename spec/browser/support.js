import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { cleanUp, until } from '../support/index.js';
import { findChromium } from './find-chromium.js';

let launching;

after(async () => (await launching)?.close());

/**
 * A new tab on `url`. The test fails if the page throws, breaks its own content security policy,
 * or asks any other server for anything.
 */
export async function open(url, options) {
  const browser = await (launching ??= chromium.launch({ executablePath: findChromium() }));
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(15_000);

  const faults = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on(
    'console',
    (line) => /Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
  );
  page.on('request', (request) => {
    if (new URL(request.url()).host !== new URL(url).host) faults.push(request.url());
  });
  cleanUp(async () => {
    await context.close();
    expect(faults).to.eql([]);
  });

  await page.goto(url);
  return page;
}

/** Waits until the element's text holds this text, or matches this pattern. */
export function shows(locator, wanted) {
  return until(
    async () => {
      const text = await locator.innerText();
      return typeof wanted === 'string'
        ? expect(text).to.include(wanted)
        : expect(text).to.match(wanted);
    },
    { interval: 25 },
  );
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });
export const rows = (page) => page.locator('main tbody tr');
export const row = (page, hasText) => rows(page).filter({ hasText });
export const main = (page) => page.getByRole('main');
export const hasRows = (page, count) =>
  until(async () => expect(await rows(page).count()).to.equal(count), { interval: 25 });

/** Answers the question that is on the screen. */
export const answer = (page, name) => button(page.getByRole('dialog'), name).click();
