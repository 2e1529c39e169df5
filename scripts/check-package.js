// Installs craftwork as a user would, from a tarball and from git, outside the checkout, and runs a
// real job through each way of loading it. The git install sees committed files only.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { root } from './project.js';
import { startRedis } from './redis/server.js';
import { Watchdog } from './redis/watchdog.js';

// ioredis is CommonJS, and an ES module has no `require` for it to load Node's modules with.
const REQUIRE_BANNER =
  "import { createRequire as bannerCreateRequire } from 'node:module'; const require = bannerCreateRequire(import.meta.url);";

const manifest = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8'));
const work = fs.mkdtempSync(join(tmpdir(), 'craftwork-package-'));
const watchdog = new Watchdog(work);
const server = await startRedis();
const env = { ...process.env, REDIS_URL: server.url, CRAFTWORK_NAMESPACE: 'package-check' };

function exec(cwd, command, ...args) {
  const result = spawnSync(command, args, { cwd, env, encoding: 'utf8', timeout: 300_000 });
  const output = result.error ?? result.stdout + result.stderr;
  assert.equal(result.status, 0, `${command} ${args.join(' ')} failed in ${cwd}:\n${output}`);
  return result;
}

function pack() {
  exec(root, 'npm', 'pack', '--pack-destination', work);
  return join(work, `${manifest.name}-${manifest.version}.tgz`);
}

function install(app, source) {
  fs.cpSync(join(root, 'scripts/consumer'), app, { recursive: true });
  fs.writeFileSync(join(app, 'package.json'), '{ "private": true }');
  const nodeTypes = `@types/node@${manifest.devDependencies['@types/node']}`;
  exec(app, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', source, nodeTypes);
}

/** The bundle lands where no node_modules can be found, so it must be whole. */
function bundle(app, entry, format) {
  const outfile = join(`${app}-bundles`, entry);
  const banner = { js: format === 'esm' ? REQUIRE_BANNER : '' };
  const entryPoints = [join(app, entry)];
  buildSync({ entryPoints, outfile, format, banner, bundle: true, platform: 'node' });
  return outfile;
}

function checkRunsJobs(app, program) {
  const cli = (...args) => exec(app, join(app, 'node_modules/.bin/craftwork'), ...args).stdout;
  const waiting = () => JSON.parse(cli('queues', '--json')).find((q) => q.name === 'greet').count;

  cli('enqueue', 'greet', '{"from":"CLI"}');
  assert.equal(waiting(), 1);
  const { stdout, stderr } = exec(dirname(program), process.execPath, program);
  assert.equal(stdout, 'ran a job from the CLI\nran a job from the library\n');
  // A warning here means that something did not survive packaging and fell back.
  assert.equal(stderr, '');
  assert.equal(waiting(), 0);
}

function checkTestingKit(app) {
  const { stdout } = exec(app, process.execPath, 'testing.cjs');
  assert.equal(stdout, 'ran a job from the fake\nran a job from the test\n');
}

async function checkServesDashboard(app) {
  const args = ['web', '--listen', '127.0.0.1:0', '--json'];
  const stdio = ['ignore', 'pipe', 'inherit'];
  const web = spawn(join(app, 'node_modules/.bin/craftwork'), args, { cwd: app, env, stdio });
  const exited = once(web, 'exit');
  try {
    const [line] = await Promise.race([once(web.stdout, 'data'), exited]);
    assert.ok(Buffer.isBuffer(line), 'craftwork web ended before it was listening');
    const { url } = JSON.parse(line);
    const page = await (await fetch(url)).text();
    assert.ok(/<script[^>]*>[^<]/.test(page), 'The page has no script.');
    assert.equal((await fetch(new URL('healthz', url))).status, 200);
  } finally {
    web.kill();
  }
  assert.deepEqual(await exited, [0, null]);
}

function checkDeclarations(app) {
  const files = ['types.mts', 'types.cts'];
  for (const file of files) fs.copyFileSync(join(app, 'types.ts'), join(app, file));
  const flags = '--noEmit --strict --module nodenext --target es2022 --types node'.split(' ');
  exec(app, join(root, 'node_modules/.bin/tsc'), ...flags, ...files);
}

function checkExportsExist(app) {
  const targets = (entry) =>
    typeof entry === 'string' ? [entry] : Object.values(entry).flatMap(targets);
  for (const file of [...targets(manifest.exports), 'LICENSE']) {
    assert.ok(fs.existsSync(join(app, 'node_modules/craftwork', file)), `${file} is not packaged`);
  }
}

const sources = { tarball: pack(), git: `git+${pathToFileURL(root).href.replace(/\/$/, '')}` };
for (const [kind, source] of Object.entries(sources)) {
  const app = join(work, kind);
  const checks = {
    installs: () => install(app, source),
    'holds every file that it exports': () => checkExportsExist(app),
    'runs jobs by import': () => checkRunsJobs(app, join(app, 'import.mjs')),
    'runs jobs by require': () => checkRunsJobs(app, join(app, 'require.cjs')),
    'runs jobs in an ESM bundle': () => checkRunsJobs(app, bundle(app, 'import.mjs', 'esm')),
    'runs jobs in a CommonJS bundle': () => checkRunsJobs(app, bundle(app, 'require.cjs', 'cjs')),
    'runs jobs with its testing kit': () => checkTestingKit(app),
    'serves the dashboard': () => checkServesDashboard(app),
    'has declarations that compile': () => checkDeclarations(app),
  };
  for (const [claim, check] of Object.entries(checks)) {
    await check();
    console.log(`ok  ${kind}: ${claim}`);
  }
}

await server.stop();
await watchdog.release();
