// Runs each ```ts block of docs/ that is followed by "It prints:" and a ```text block. The example
// finds its Redis through REDIS_URL, and the text 'shop' in it becomes a namespace of its own.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { transform } from 'esbuild';
import { cleanUp, sandbox } from '../support/index.js';

const DOCS = new URL('../../docs/', import.meta.url);
// Inside the package, where the name 'craftwork' can be imported.
const SCRATCH = new URL('../../.cache/examples/', import.meta.url);
const EXAMPLE = /^```ts\n((?:(?!```).*\n)*)```\n\nIt prints:\n\n```text\n([^]*?)```$/gm;

async function run(code) {
  const box = await sandbox();
  const source = code.replaceAll("'shop'", `'${box.namespace}'`);
  const file = new URL(`${box.namespace}.mjs`, SCRATCH);
  mkdirSync(SCRATCH, { recursive: true });
  writeFileSync(file, (await transform(source, { loader: 'ts', target: 'node20' })).code);
  cleanUp(() => rmSync(file));

  const child = box.fork(file);
  expect((await child.exited).code, child.stderr).to.equal(0);
  return child.stdout;
}

describe('the examples of the guides', () => {
  for (const page of readdirSync(DOCS).filter((name) => name.endsWith('.md'))) {
    const text = readFileSync(new URL(page, DOCS), 'utf8');
    const examples = [...text.matchAll(EXAMPLE)];
    if (!text.includes('It prints:')) continue;

    it(`print what ${page} says, and end by themselves`, async () => {
      expect(examples).to.have.length(text.split('It prints:').length - 1);
      for (const [, code, output] of examples) expect(await run(code)).to.equal(output);
    });
  }
});
