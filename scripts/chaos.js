// `npm run chaos`: builds, then runs chaos/run.js with the arguments after `--`.
import { main, prepare, run } from './project.js';

await main(async () => {
  await prepare();
  return run(process.execPath, ['chaos/run.js', ...process.argv.slice(2)]);
});
