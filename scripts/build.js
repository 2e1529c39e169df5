// Generates lib/generated/, then compiles lib/ to dist/.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { embedAssets } from './build/embed-assets.js';
import { embedLua } from './build/embed-lua.js';
import { embedThread } from './build/embed-thread.js';

function generate(name, code) {
  writeFileSync(`lib/generated/${name}.ts`, `// Written by scripts/build.js.\n${code}`);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
for (const folder of ['dist', 'lib/generated']) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
}

const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
generate('version', `export const version: string = ${JSON.stringify(version)};\n`);
generate('lua', embedLua());
const thread = await embedThread();
generate('thread', thread.code);
const assets = await embedAssets();
generate('assets', assets.code);
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', `${thread.licences}\n\n${assets.licences}`);

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
process.exitCode = spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status ?? 1;
