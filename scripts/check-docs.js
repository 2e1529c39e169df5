// Checks that every ```ts block of the docs, and every example, compiles under `strict` against the
// built package, and that every relative link leads to a file and a heading that exist.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { root } from './project.js';

const FENCE = /^( *)(`{3,})(\w*).*\n([^]*?)^ *\2$/gm;
const LINK = /\]\(<?([^)\s>]+)[^)]*\)|^\[[^\]]+\]: +(\S+)|\b(?:src|href)="([^"]+)"/gm;

const COMPILER_OPTIONS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2023,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  types: ['node'],
};

const read = (file) => readFileSync(file, 'utf8');
const lineAt = (text, index) => text.slice(0, index).split('\n').length;
const blank = (text) => text.replace(/[^\n]/g, ' ');

function filesIn(folder, extension, recursive) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive })
    .filter((name) => name.endsWith(extension))
    .map((name) => join(folder, name));
}

/** Each block becomes a module beside its page, padded so that its line numbers are the page's. */
function samplesOf(page) {
  const text = read(page);
  return [...text.matchAll(FENCE)]
    .filter(([, , , language]) => language === 'ts' || language === 'typescript')
    .map(({ 4: code, index }, n) => [`${page}.${n}.ts`, '\n'.repeat(lineAt(text, index)) + code]);
}

function compileErrors(samples, examples) {
  const host = ts.createCompilerHost(COMPILER_OPTIONS);
  host.readFile = (file) => samples.get(file) ?? ts.sys.readFile(file);
  const program = ts.createProgram([...samples.keys(), ...examples], COMPILER_OPTIONS, host);
  return ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    const source = file && relative(root, file.fileName).replace(/\.md\.\d+\.ts$/, '.md');
    const place = file ? `${source}:${lineAt(file.text, start)}: ` : '';
    return place + ts.flattenDiagnosticMessageText(messageText, '\n');
  });
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  const anchors = new Set();
  for (const [, heading] of read(page)
    .replace(FENCE, blank)
    .matchAll(/^#+ +(.*)/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let n = 1; anchors.has(anchor); n++) anchor = `${slug}-${n}`;
    anchors.add(anchor);
  }
  return anchors;
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split('#').map(decodeURIComponent);
  const target = path ? join(dirname(page), path) : page;
  if (!existsSync(target)) return false;
  return !anchor || !target.endsWith('.md') || anchorsOf(target).has(anchor);
}

function brokenLinks(page) {
  const prose = read(page)
    .replace(FENCE, blank)
    .replace(/`[^`\n]*`/g, blank);
  return [...prose.matchAll(LINK)]
    .map((match) => ({ link: match[1] ?? match[2] ?? match[3], line: lineAt(prose, match.index) }))
    .filter(({ link }) => !/^[a-z]+:/.test(link) && !leadsSomewhere(page, link))
    .map(({ link, line }) => `${relative(root, page)}:${line}: broken link to ${link}`);
}

process.chdir(root);
const pages = [...filesIn(root, '.md', false), ...filesIn(join(root, 'docs'), '.md', true)];
const samples = new Map(pages.flatMap(samplesOf));
const examples = filesIn(join(root, 'examples'), '.ts', true);
const problems = [...compileErrors(samples, examples), ...pages.flatMap(brokenLinks)];
if (samples.size === 0) problems.push('Found no ```ts block to check.');

for (const problem of problems) console.error(problem);
console.log(
  `${pages.length} pages, ${samples.size} samples, ${examples.length} examples: ${problems.length} problems`,
);
process.exitCode = problems.length > 0 ? 1 : 0;
