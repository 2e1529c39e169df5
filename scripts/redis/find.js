// Finds a Redis server to run: on PATH, else unpacked from Debian's or Ubuntu's packages.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { root } from '../project.js';

const CACHE = join(root, '.cache');

const INSTALL_COMMANDS = {
  darwin: 'brew install redis',
  win32: 'wsl --install (then run this project inside WSL)',
  freebsd: 'sudo pkg install redis',
  debian: 'sudo apt-get install redis-server',
  ubuntu: 'sudo apt-get install redis-server',
  rhel: 'sudo dnf install redis',
  fedora: 'sudo dnf install valkey',
  alpine: 'sudo apk add redis',
  arch: 'sudo pacman -S valkey',
  suse: 'sudo zypper install redis',
};

let found;

/** The server's `command`, and the `env` to run it in. Throws with advice if there is none. */
export function findRedis() {
  return (found ??= onPath() ?? fromPackages());
}

function onPath() {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const command = ['redis-server', 'valkey-server']
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((file) => fs.existsSync(file));
  return command && { command, env: process.env };
}

function fromPackages() {
  const system = describeSystem();
  const family = system.families.find((name) => name in INSTALL_COMMANDS);
  const advice = family
    ? `Install it with:\n\n  ${INSTALL_COMMANDS[family]}\n`
    : 'Install Redis 6.2 or later, or Valkey.';
  if (family !== 'debian' && family !== 'ubuntu') {
    throw new Error(`Found no redis-server or valkey-server on PATH. ${advice}`);
  }

  // A checkout can be shared with a container, whose libraries differ from the host's.
  const home = join(CACHE, `redis-${system.release}-${process.arch}`);
  try {
    if (!fs.existsSync(home)) fetchPackages(home);
  } catch (cause) {
    throw new Error(`Could not fetch Redis: ${cause.message.trim()}\n${advice}`, { cause });
  }
  return unpackedServer(home);
}

function describeSystem() {
  if (!fs.existsSync('/etc/os-release')) return { families: [process.platform] };
  const text = fs.readFileSync('/etc/os-release', 'utf8');
  const field = (name) => new RegExp(`^${name}="?([^"\n]*)`, 'm').exec(text)?.[1] ?? '';
  return {
    families: [field('ID'), ...field('ID_LIKE').split(' '), process.platform],
    release: field('ID') + field('VERSION_ID'),
  };
}

function unpackedServer(home) {
  const libraries = ['lib', 'usr/lib']
    .map((folder) => join(home, folder))
    .filter((folder) => fs.existsSync(folder))
    .flatMap((folder) => [folder, ...fs.readdirSync(folder).map((name) => join(folder, name))]);
  const LD_LIBRARY_PATH = [...libraries, process.env.LD_LIBRARY_PATH].filter(Boolean).join(':');
  return { command: join(home, 'redis-server'), env: { ...process.env, LD_LIBRARY_PATH } };
}

function fetchPackages(home) {
  console.error('No Redis on PATH: unpacking the distribution’s packages into .cache/ ...');
  fs.mkdirSync(CACHE, { recursive: true });
  const work = fs.mkdtempSync(join(CACHE, 'fetch-'));
  const unpacked = join(work, 'unpacked');
  try {
    for (const archive of downloadPackages(work)) exec('dpkg', ['-x', archive, unpacked]);
    // Debian ships one binary, which decides what to be from the name that it is run under.
    fs.symlinkSync('usr/bin/redis-check-rdb', join(unpacked, 'redis-server'));
    const { command, env } = unpackedServer(unpacked);
    exec(command, ['--version'], { env });
    // The rename is atomic, so nobody sees half a cache.
    fs.renameSync(unpacked, home);
  } catch (error) {
    const anotherProcessWon = fs.existsSync(home);
    if (!anotherProcessWon) throw error;
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}

function downloadPackages(work) {
  for (const folder of ['lists/partial', 'cache/archives/partial']) {
    fs.mkdirSync(join(work, folder), { recursive: true });
  }
  // The system's update hooks write outside our folders, so they are switched off.
  const config = `
    Dir::State::Lists "${work}/lists";
    Dir::Cache "${work}/cache";
    Acquire::Languages "none";
    Acquire::Retries "3";
    #clear APT::Update::Pre-Invoke;
    #clear APT::Update::Post-Invoke;
    #clear APT::Update::Post-Invoke-Success;
  `;
  fs.writeFileSync(join(work, 'apt.conf'), config.replace(/^ +/gm, ''));
  const apt = (...args) => exec('apt-get', ['-c', 'apt.conf', ...args], { cwd: work });

  apt('update');
  // A dry run names every library that this machine lacks. Upgrades show as "Inst name [old] (new)".
  const plan = apt('install', '--simulate', '--no-install-recommends', 'redis-tools');
  const libraries = [...plan.matchAll(/^Inst (lib\S+) \(/gm)].map((match) => match[1]);
  apt('download', 'redis-tools', ...libraries);
  return fs
    .readdirSync(work)
    .filter((name) => name.endsWith('.deb'))
    .map((name) => join(work, name));
}

function exec(command, args, options) {
  return execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', ...options });
}
