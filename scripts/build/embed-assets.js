// The dashboard is one page with its script and styles inside, so it needs no loader in a user's
// bundler, and no knowledge of the path that it is mounted under.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { parse } from 'yaml';
import { licencesOf } from './embed-thread.js';

const UI = 'lib/web/ui';

async function bundle(entry) {
  const { outputFiles, metafile } = await build({
    entryPoints: [`${UI}/${entry}`],
    bundle: true,
    minify: true,
    metafile: true,
    write: false,
  });
  const { text } = outputFiles[0];
  const digest = createHash('sha256').update(text).digest('base64');
  return { text, source: `'sha256-${digest}'`, inputs: Object.keys(metafile.inputs) };
}

export async function embedAssets() {
  const [script, style] = await Promise.all([bundle('main.tsx'), bundle('styles/index.css')]);
  const assets = {
    page: readFileSync(`${UI}/page.html`, 'utf8').replace(
      '<!-- assets -->',
      () => `<style>${style.text}</style><script type="module">${script.text}</script>`,
    ),
    pagePolicy: [
      "default-src 'none'",
      `script-src ${script.source}`,
      `style-src ${style.source}`,
      "connect-src 'self'",
      'img-src data:',
      "base-uri 'none'",
      "form-action 'none'",
      "frame-ancestors 'none'",
      "require-trusted-types-for 'script'",
    ].join('; '),
    openApi: JSON.stringify(
      parse(readFileSync('docs/openapi.yaml', 'utf8'), { maxAliasCount: -1 }),
    ),
  };
  return {
    code: Object.entries(assets)
      .map(([name, text]) => `export const ${name}: string = ${JSON.stringify(text)};\n`)
      .join(''),
    licences: licencesOf(script.inputs),
  };
}
