// `npm test`: the whole suite in parallel, or the files named after `--`. Other arguments go to mocha.
import { main, prepare, run } from './project.js';
import { findRedis } from './redis/find.js';

const WHOLE_SUITE = ['spec/**/*.spec.js', '--ignore=spec/browser/**', '--parallel', '--jobs=4'];

await main(async () => {
  await prepare();
  // Fetching Redis can take longer than a spec may, so it happens here.
  findRedis();

  const args = process.argv.slice(2);
  const namesFiles = args.some((arg) => /(^|\/)spec\/|\.spec\.js$/.test(arg) && arg[0] !== '-');
  return run(process.execPath, [
    'node_modules/mocha/bin/mocha.js',
    '--forbid-only',
    ...(namesFiles ? [] : WHOLE_SUITE),
    ...args,
  ]);
});
