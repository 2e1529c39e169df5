// One process of `craftwork work --processes`.
import type { WorkerPool } from '../../worker-pool.js';
import { endProcess, processIo } from '../io.js';
import { Session } from '../session.js';
import { type Assignment, loadPool } from './load.js';
import { MESSAGE } from './protocol.js';
import { runPool } from './run.js';

const assignment = JSON.parse(process.argv[2] ?? '') as Assignment & { json?: boolean };
const session = new Session(processIo());
session.flags = { json: assignment.json };
let pool: WorkerPool | undefined;

function stop(options?: { timeout: number }): void {
  if (pool) void pool.stop(options);
  else process.exit();
}

process.on('message', (message) => {
  if (message === MESSAGE.stop) stop();
  if (message === MESSAGE.hurry) stop({ timeout: 0 });
});
// The supervisor was killed. Its replacement will start children of its own.
process.on('disconnect', () => stop());
if (!process.connected) stop();

const exitCode = await session.run(async () => {
  pool = await loadPool(assignment);
  await runPool(session, pool, () => process.send?.(MESSAGE.started, undefined, {}, () => {}));
});
process.channel?.unref();
endProcess(exitCode);
