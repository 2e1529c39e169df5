// Turns lib/lua/ into one TypeScript module, so that bundlers need no loader for it.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

// A script's input is one JSON object, and then any records as they are.
const REQUEST = 'local request = cjson.decode(ARGV[1])';

function readCode(path) {
  const lines = readFileSync(path, 'utf8').split(/\r?\n/);
  return lines.filter((line) => !/^\s*(--|$)/.test(line)).join('\n');
}

function collectModules(code, modules) {
  for (const [, name] of code.matchAll(/\buse\('([\w-]+)'\)/g)) {
    if (modules.has(name)) continue;
    modules.set(name, readCode(`lib/lua/include/${name}.lua`));
    collectModules(modules.get(name), modules);
  }
  return modules;
}

/** A branch has no function of its own to return from, or to keep its names apart. */
function asBranch(name, code) {
  const returns = code.match(/^(if .* )?return\b/gm) ?? [];
  if (returns.join() !== 'return' || /^local [\w, ]*\bmodule\b/m.test(code)) {
    throw new Error(`${name}.lua must have one top-level return, and no local named "module".`);
  }
  return code.replace(/^return /m, 'module = ');
}

/**
 * Redis has no require(), so each script carries the modules that it names in use('...').
 * They are branches of one function: a call pays nothing for those that it never uses.
 */
function useFunction(modules) {
  const branches = [...modules].map(
    ([name, code]) => `elseif name == '${name}' then\n${asBranch(name, code)}`,
  );
  const lines = ['local loaded = {}', 'local function use(name)', 'local module = loaded[name]'];
  return [
    ...lines,
    'if module then return module',
    ...branches,
    'end',
    'loaded[name] = module',
    'return module',
    'end',
  ];
}

function link(file) {
  const main = readCode(`lib/lua/${file}`);
  const use = useFunction(collectModules(main, new Map()));
  return [`-- craftwork ${file}`, ...use, REQUEST, main].join('\n');
}

export function embedLua() {
  return readdirSync('lib/lua')
    .filter((file) => file.endsWith('.lua'))
    .map((file) => {
      const name = file.slice(0, -4).replace(/-(\w)/g, (_, letter) => letter.toUpperCase());
      const source = link(file);
      const sha = createHash('sha1').update(source).digest('hex');
      return `export const ${name} = ${JSON.stringify({ sha, source })};\n`;
    })
    .join('');
}
