import { EventEmitter } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { main } from '#lib/cli/main.js';
import { cleanUp, sandbox, until } from '../support/index.js';

export const BIN = fileURLToPath(new URL('../../bin/craftwork.js', import.meta.url));

/**
 * Starts a command in this process. `command` is a list of words, or text to split at spaces.
 *
 * @param {object} options
 * @param {object} options.env
 * @param {string | Buffer | Buffer[]} [options.input] All of standard input. A list gives its chunks.
 * @param {boolean | object} [options.tty] All three streams are a terminal, of `{ columns, rows }`.
 */
function startCommand(command, { env, input, tty }) {
  const run = { stdout: '', stderr: '' };
  const terminal = tty ? { isTTY: true, columns: 120, rows: 40, ...tty } : {};
  const output = (name) => {
    const write = (chunk, _encoding, done) => {
      run[name] += chunk;
      done();
    };
    return Object.assign(new Writable({ write }), terminal);
  };
  const chunks = [input].flat().map((chunk) => Buffer.from(chunk ?? ''));
  const stdin = Object.assign(
    input === undefined ? new PassThrough() : Readable.from(chunks),
    terminal,
  );
  run.io = {
    stdin,
    stdout: output('stdout'),
    stderr: output('stderr'),
    env,
    signals: new EventEmitter(),
  };
  const argv = Array.isArray(command) ? command : command.split(' ').filter(Boolean);

  /** Resolves to `{ code, stdout, stderr }`. */
  run.ended = main(argv, run.io).then((code) => ({ code, stdout: run.stdout, stderr: run.stderr }));
  run.interrupt = () => {
    run.io.signals.emit('SIGINT');
    return run.ended;
  };
  run.printed = (text) => until(() => (run.stdout + run.stderr).includes(text), { message: text });
  cleanUp(run.interrupt);
  return run;
}

/** A sandbox with `start` and `run`, for commands, and `json`, for the value of one that succeeds. */
export async function cliSandbox(options) {
  const box = await sandbox(options);
  box.start = (command, more) =>
    startCommand(command, { ...more, env: { ...box.env, ...more?.env } });
  box.run = (command, more) => box.start(command, more).ended;
  box.json = async (command, more) => {
    const { code, stdout, stderr } = await box.run(
      Array.isArray(command) ? [...command, '--json'] : `${command} --json`,
      more,
    );
    expect(code, stderr).to.equal(0);
    return JSON.parse(stdout);
  };
  /** Stores records as gocraft/work does: in a queue, or at `score` in a sorted set. */
  box.plant = async (place, ...jobs) => {
    for (const { score, ...fields } of jobs) {
      const record = JSON.stringify({ name: 'mail', t: secondsAgo(0), args: null, ...fields });
      await box.redis.sadd(box.key('known_jobs'), fields.name ?? 'mail');
      if (place.startsWith('jobs:')) await box.redis.lpush(box.key(place), record);
      else
        await box.redis.zadd(
          box.key(place),
          score ?? secondsAgo(place === 'dead' ? 0 : -3600),
          record,
        );
    }
  };
  box.idsIn = async (place) => (await box.jobsIn(place)).map((job) => job.id);
  return box;
}

export const secondsAgo = (seconds) => Math.floor(Date.now() / 1000) - seconds;

export const asJson = (value) => JSON.parse(JSON.stringify(value));

export const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** A file that is removed after the test. */
export function temporaryFile(name, content) {
  const folder = mkdtempSync(join(tmpdir(), 'craftwork-cli-'));
  cleanUp(() => rmSync(folder, { recursive: true }), 'servers');
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
