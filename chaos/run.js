// Runs mixed jobs through a seeded schedule of faults, and checks what happened. See docs/chaos.md.
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { main } from '../scripts/project.js';
import { drain, inspect, reapStragglers } from './aftermath.js';
import { Faults } from './faults.js';
import { History } from './history.js';
import { Operator } from './operator.js';
import { produce } from './producer.js';
import { Random } from './random.js';
import { printChecks, printCounts } from './report.js';
import { buildRig } from './rig.js';

const USAGE = 'Usage: npm run chaos -- [--jobs 200000] [--seed NUMBER]';

function readFlags() {
  const { values } = parseArgs({ options: { jobs: { type: 'string' }, seed: { type: 'string' } } });
  const { jobs = '200000', seed = String(randomInt(1, 1e9)) } = values;
  for (const [flag, value] of Object.entries({ jobs, seed })) {
    if (!/^[1-9]\d*$/.test(value)) {
      throw new Error(`--${flag} must be a whole number above 0, not "${value}".\n${USAGE}`);
    }
  }
  return { size: Number(jobs), seed };
}

async function play(rig, { size, seed }) {
  const faults = new Faults(rig, new Random(`faults ${seed}`));
  const operator = new Operator(rig);
  await produce(rig, { size, random: new Random(`jobs ${seed}`), faults, operator });
  await faults.whenOver();
  // Before the pools stop, which would free any job that one of them had lost track of.
  await drain(rig);
  await operator.stop();
  await rig.enqueuer.close();
  await Promise.all(rig.hosts.map((host) => host.stop('end')));
  await reapStragglers(rig);
}

await main(async () => {
  const { size, seed } = readFlags();
  const folder = mkdtempSync(join(tmpdir(), 'craftwork-chaos-'));
  const evidence = `The journals are in ${folder}. To repeat: npm run chaos -- --jobs ${size} --seed ${seed}`;
  console.log(`Chaos: ${size.toLocaleString('en-US')} jobs, seed ${seed}`);

  // Several times what a busy machine needs.
  const limitSeconds = Math.ceil(240 + size / 100);
  setTimeout(() => {
    console.error(`FAILED: the run did not end within ${limitSeconds} s. ${evidence}`);
    process.exit(1);
  }, limitSeconds * 1000);

  const rig = await buildRig(folder);
  await play(rig, { size, seed });
  const aftermath = await inspect(rig);
  await rig.store.server.stop();

  const history = new History(folder);
  printCounts(history, aftermath);
  const passed = printChecks(history, aftermath);
  console.log(passed ? `\nPassed in ${Math.round(process.uptime())} s.` : `\nFAILED. ${evidence}`);
  if (passed) rmSync(folder, { recursive: true });
  return passed ? 0 : 1;
});

// The proxies are still listening, and after an error the workers may be running too.
process.stdout.write('', () => process.exit());
