// `npm run bench`: builds, then runs bench/run.js with the arguments after `--`.
import { main, prepare, run } from './project.js';

await main(async () => {
  await prepare();
  return run(process.execPath, ['bench/run.js', ...process.argv.slice(2)]);
});
