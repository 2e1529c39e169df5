import * as lua from '../generated/lua.js';
import type { JobEvent } from '../model/info.js';
import type { Connection } from './connection.js';

/** A `JobEvent` as it is published, with its times in epoch ms. */
export type WireEvent = Omit<JobEvent, 'at' | 'runAt'> & { at: number; runAt?: number };

export async function publishEvents(connection: Connection, events: WireEvent[]): Promise<void> {
  await connection.run(
    lua.publishEvents,
    {},
    { records: [JSON.stringify(events)], impatient: true },
  );
}

/** Anyone can publish on a channel, so a message that is not ours gives no events. */
export function decodeEvents(message: string): JobEvent[] {
  try {
    const events = (JSON.parse(message) as WireEvent[]).filter(({ at }) => Number.isFinite(at));
    return events.map(({ at, runAt, ...rest }) => ({
      ...rest,
      at: new Date(at),
      ...(runAt !== undefined && { runAt: new Date(runAt) }),
    }));
  } catch {
    return [];
  }
}

/** Has pools publish their events for the next `ms`. 0 withdraws the wish. */
export async function askForEvents(
  connection: Connection,
  listener: string,
  ms: number,
): Promise<void> {
  await connection.run(lua.listen, { listener, ms }, { impatient: ms === 0 });
}
