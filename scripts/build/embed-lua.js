// Turns lib/lua/ into one TypeScript module, so that bundlers need no loader for it.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

// Redis has no require(), so each script carries the modules that it names in use('...').
// A module runs when it is first used: a script pays little for those that a call never needs.
const PRELUDE = `local loaders, loaded = {}, {}
local function use(name)
  local module = loaded[name]
  if not module then
    module = loaders[name]()
    loaded[name] = module
  end
  return module
end`;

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

function link(file) {
  const main = readCode(`lib/lua/${file}`);
  const loaders = [...collectModules(main, new Map())].map(
    ([name, code]) => `loaders['${name}'] = function()\n${code}\nend`,
  );
  return [`-- craftwork ${file}`, PRELUDE, ...loaders, REQUEST, main].join('\n');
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
