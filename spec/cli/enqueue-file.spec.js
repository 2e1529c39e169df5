import { expect } from 'chai';
import fc from 'fast-check';
import { readArgs } from '#lib/cli/input/read-args.js';
import { startServer, until } from '../support/index.js';
import { cliSandbox, temporaryFile } from './cli.js';

const ARGS = [{ to: 'zoë@example.com', note: '"}\\ 😀' }, { id: 9007199254740991, tags: [{}] }, {}];
const LINES = ARGS.map((args) => `${JSON.stringify(args)}\n`).join('');
const PRETTY = JSON.stringify(ARGS, null, 2);
const utf16 = (text) => Buffer.from(text, 'utf16le');
const manyLines = (count) =>
  Array.from({ length: count }, (_, n) => `{"n":${n},"pad":"${'é'.repeat(100)}"}\n`).join('');

describe('craftwork enqueue --file', () => {
  let box;
  beforeEach(async () => (box = await cliSandbox()));
  const storedArgs = async () => (await box.jobsIn('jobs:mail')).map((job) => job.args);

  for (const [form, content] of Object.entries({
    'JSON Lines': LINES,
    'a JSON array': JSON.stringify(ARGS),
    'an indented array': PRETTY,
    "indented objects, as jq's": ARGS.map((args) => JSON.stringify(args, null, 2)).join('\n'),
    'CRLF and blank lines': `\r\n${LINES.replaceAll('\n', '\r\n \t\r\n')}`,
    'CR alone': LINES.replaceAll('\n', '\r'),
    'a byte-order mark': `\ufeff${PRETTY}`,
    'joined files, each with a mark': `\ufeff${LINES.replaceAll('\n', '\n\ufeff')}`,
    'UTF-16LE': utf16(`\ufeff${LINES}`),
    'UTF-16BE': utf16(`\ufeff${PRETTY}`).swap16(),
    'UTF-16LE with no mark': utf16(PRETTY),
    'UTF-16BE with no mark': utf16(LINES).swap16(),
  })) {
    it(`reads ${form}, from a file or a byte at a time`, async () => {
      const { stdout } = await box.run([
        'enqueue',
        'mail',
        '--file',
        temporaryFile('jobs', content),
      ]);
      expect(stdout).to.equal('Enqueued 3 mail jobs.\n');
      const input = [...Buffer.from(content)].map((byte) => Buffer.of(byte));
      await box.run('enqueue mail --file -', { input });
      expect(await storedArgs()).to.eql([...ARGS, ...ARGS]);
    });
  }

  it('reads any objects as JSON.parse does, wherever the chunks end', async () => {
    const value = fc
      .jsonValue({ stringUnit: 'grapheme' })
      .filter((it) => !/\d{16}/.test(JSON.stringify(it)));
    const objects = fc.array(fc.dictionary(fc.string(), value, { maxKeys: 3 }), { maxLength: 4 });
    await fc.assert(
      fc.asyncProperty(objects, fc.integer({ min: 1, max: 50 }), async (list, size) => {
        const bytes = Buffer.from(JSON.stringify(list, null, 1));
        const chunks = [];
        for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size));
        const read = [];
        for await (const entries of readArgs(chunks, { longest: Infinity })) read.push(...entries);
        expect(read.map((entry) => entry.args)).to.eql(JSON.parse(bytes));
      }),
    );
  });

  it('reads a legacy encoding when it is named', async () => {
    const input = Buffer.from('{"price":"\x80 5","city":"K\xf6ln"}', 'latin1');
    await box.run('enqueue mail --file - --encoding windows-1252', { input });
    expect(await storedArgs()).to.eql([{ price: '€ 5', city: 'Köln' }]);
  });

  it('takes long digits that JavaScript does not round', async () => {
    const input = '{"a":"9007199254740993","b":10000000000000000,"c":0.12345678901234566}';
    await box.run('enqueue mail --file -', { input });
    expect(await storedArgs()).to.eql([JSON.parse(input)]);
  });

  it('stores nothing, and succeeds, for an empty input', async () => {
    for (const input of ['', '\n', '[ ]']) {
      expect(await box.json('enqueue mail --file -', { input })).to.eql({
        stored: 0,
        duplicates: 0,
      });
    }
  });

  for (const [fault, input, message] of [
    ['bad syntax', '{}\r\n\r\n{"a":1,}\r\n{}', 'line 3: not valid JSON'],
    ['bad syntax inside an object', '[\n{\n"a":1\n"b":2\n}\n]', 'line 4: not valid JSON'],
    [
      'a bare word inside an object',
      '[\n{\n"a":yes\n}\n]',
      'line 2: the object from here to line 4 is not valid JSON',
    ],
    ['a line that is no object', '{}\n"text"\n', 'line 2: expected a JSON object of args'],
    ['an item that is no object', '[{},\n[1]]', 'line 2: expected a JSON object of args'],
    [
      'a CSV file',
      'id,name\n1,a\n',
      'line 1: expected an array, or a JSON object of args, such as {"id":1}, but found "id,name".',
    ],
    ['an open string', '{}\n{"a":"b}\n{"a":"c"}', 'line 2: a string is not closed'],
    [
      'an open object',
      '{}\n{"a":1\n{"a":2}\n',
      'line 2: the object that starts here is not closed',
    ],
    ['a fault in a one-line array', '[{},{},{a}]', 'line 1, after object 2: not valid JSON'],
    ['a missing comma', '[{}\n{}]', 'line 2: expected a comma'],
    ['a trailing comma', '[{},\n]', 'line 2: expected a JSON object'],
    ['an array that is cut short', '[{},\n{}\n', 'line 3: the input ends before the array does'],
    ['text after the array', '[{}]\n[{}]', 'line 2: expected nothing after the array'],
    [
      'a rounded integer',
      '[{},\n{"a":"\\"",\n"id":-9007199254740993}]',
      'line 3: JavaScript would round the integer -9007199254740993.',
    ],
    [
      'an integer that would be rewritten',
      '{"id":1152921504606846976}',
      'line 1: JavaScript would round',
    ],
    [
      'a number out of range',
      '{}\n{"n":1e999}\n{bad}',
      'line 2: Cannot enqueue "mail": args.n is Infinity',
    ],
    [
      'a job that is too large',
      `{}\n{"text":"${'x'.repeat(2 ** 20)}"}`,
      'line 2: Cannot enqueue "mail"',
    ],
    ['Latin-1', Buffer.from('{}\n{}\n{"a":"\xe9"}\n', 'latin1'), 'line 3: this is not UTF-8 text'],
    [
      'UTF-16 that is cut short',
      utf16('\ufeff{}\n{}').subarray(0, -1),
      'line 2: this is not UTF-16LE text',
    ],
    ['UTF-32', Buffer.from('fffe00007b0000007d000000', 'hex'), 'line 1: this is UTF-32'],
    ['a fault after many sound lines', `${manyLines(3000)}{`, 'line 3001: '],
  ]) {
    it(`names the line of ${fault}, and stores nothing`, async () => {
      const { code, stderr } = await box.run('enqueue mail --file -', { input });
      expect(stderr)
        .to.include(`error: standard input, ${message}`)
        .and.match(/^.* Nothing was stored\.\n$/);
      expect(code).to.equal(2);
      expect(await storedArgs()).to.eql([]);
    });
  }

  it('stops reading at an object that never ends', async () => {
    const run = box.start('enqueue mail --file - --max-job-bytes 200');
    run.io.stdin.write(`{"a":1\n${manyLines(100)}`);
    expect((await run.ended).stderr).to.include(
      'line 1: the object that starts here is not closed',
    );
  });

  it('applies the flags to every job, and counts duplicates', async () => {
    const { stdout } = await box.run('enqueue mail --file - --unique --in 1h', {
      input: LINES + LINES,
    });
    expect(stdout).to.equal('Enqueued 3 mail jobs. Skipped 3 duplicates.\n');
    expect(await box.idsIn('scheduled')).to.have.length(3);
  });

  it('keeps the order of a large file, and shows progress only on a terminal', async () => {
    const command = ['enqueue', 'mail', '--file', temporaryFile('jobs.jsonl', manyLines(3000))];
    expect((await box.run(command)).stderr).to.equal('');
    expect((await storedArgs()).map(({ n }) => n)).to.eql([...Array(3000).keys()]);
    const { stderr } = await box.run(command, { tty: true, env: { NO_COLOR: '1' } });
    expect(stderr)
      .to.match(/\rChecking +█+░+ +\d+%/)
      .and.match(/\rStoring +█+░+ +\d+% +\d+ of 3,000 jobs/);
  });

  describe('when it is stopped half way', () => {
    async function expectExactAccount({ stderr }) {
      const [, done, line] =
        /The first ([\d,]+) of 20,000 jobs were stored\. The rest start on line (\d+)/.exec(
          stderr,
        ) ?? expect.fail(stderr);
      const stored = await box.redis.llen(box.key('jobs:mail'));
      expect([Number(done.replace(',', '')), Number(line)]).to.eql([stored, stored + 1]);
    }

    it('says how far it got before an interrupt', async () => {
      const run = box.start('enqueue mail --file -', { input: manyLines(20_000) });
      await until(() => box.redis.llen(box.key('jobs:mail')), { interval: 0 });
      const ending = await run.interrupt();
      expect(ending.code).to.equal(130);
      await expectExactAccount(ending);
    });

    it('says how far it got before Redis was full', async () => {
      box = await cliSandbox({ server: await startServer() });
      const used = Number(/used_memory:(\d+)/.exec(await box.redis.info('memory'))[1]);
      await box.redis.config('SET', 'maxmemory', used + 2_000_000);
      const ending = await box.run('enqueue mail --file -', { input: manyLines(20_000) });
      expect(ending.code).to.equal(3);
      await expectExactAccount(ending);
    });
  });
});
