// What the scripts of package.json share. They run before anything is installed, so this file
// imports nothing but Node's own modules.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs a command in the project's root, on this terminal, and resolves to its exit code. */
export async function run(command, args, options) {
  const child = spawn(command, args, { cwd: root, stdio: 'inherit', ...options });
  // Outlive the child, so that it can shut down while its Redis is still there. Ctrl-C reaches it
  // straight from the terminal, but a signal sent to this process alone has to be passed on.
  const forward = (signal) => child.kill(signal);
  process.on('SIGINT', forward).on('SIGTERM', forward);
  try {
    const [code] = await once(child, 'exit');
    return code ?? 1;
  } finally {
    process.off('SIGINT', forward).off('SIGTERM', forward);
  }
}

/** Installs missing dependencies and builds dist/. */
export async function prepare() {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const needed = Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
  if (!needed.every((name) => existsSync(join(root, 'node_modules', name, 'package.json')))) {
    console.error('Installing dependencies...');
    const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
    if (await run('npm', ['ci', ...flags])) throw new Error('`npm ci` failed.');
  }
  if (await run(process.execPath, ['scripts/build.js'])) throw new Error('The build failed.');
}

/** Exits with the code that `task` resolves to, or with its error's message and no stack. */
export async function main(task) {
  try {
    process.exitCode = await task();
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
