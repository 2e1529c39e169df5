import { readFileSync } from 'node:fs';
import { expect } from 'chai';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

describe('the API reference', () => {
  const page = read('docs/api.md');

  function expectListed(names) {
    expect(names).to.not.be.empty;
    expect(names.filter((name) => !new RegExp(`\`(new )?${name}\\b`).test(page))).to.eql([]);
  }

  for (const entry of ['craftwork', 'craftwork/testing', 'craftwork/web', 'craftwork/otel']) {
    it(`lists what ${entry} exports`, async () => expectListed(Object.keys(await import(entry))));
  }

  for (const file of ['enqueuer', 'worker-pool', 'client']) {
    it(`lists the methods of ${file}`, () => {
      const methods = read(`dist/${file}.d.ts`).matchAll(/^ {4}(?!constructor)(\w+)[(<]/gm);
      expectListed([...methods].map(([, name]) => name));
    });
  }

  it('lists every error code', () => {
    expectListed(
      [...read('lib/model/errors.ts').matchAll(/^ {2}\| '(\w+)'/gm)].map(([, code]) => code),
    );
  });
});
