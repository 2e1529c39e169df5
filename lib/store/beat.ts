// Apart from membership.ts so that the heartbeat thread's bundle holds this one script.
import { beat as script } from '../generated/lua.js';
import type { Connection } from './connection.js';

/** Resolves to whether the pool is still registered. */
export async function beat(
  connection: Connection,
  pool: string,
  lapsed: boolean,
): Promise<boolean> {
  return (await connection.run(script, { pool, lapsed })) === 1;
}
