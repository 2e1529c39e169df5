// A worker thread cannot find a file, or ioredis, inside a user's bundle. So the heartbeat thread
// is bundled here, and started from a string.
import { readdirSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';

export function licencesOf(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  return [...new Set(folders)]
    .sort()
    .map((folder) => {
      const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
      const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
      return `${name} ${version}\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : license}`;
    })
    .join('\n\n');
}

export async function embedThread() {
  const { outputFiles, metafile } = await build({
    entryPoints: ['lib/pool/heartbeat-thread.ts'],
    // Only wanted for coloured debug output, and only if it happens to be installed.
    external: ['supports-color'],
    bundle: true,
    minify: true,
    keepNames: true,
    format: 'iife',
    platform: 'node',
    target: 'node20',
    metafile: true,
    write: false,
  });
  return {
    code: `export const threadSource: string = ${JSON.stringify(outputFiles[0].text)};\n`,
    licences: licencesOf(Object.keys(metafile.inputs)),
  };
}
