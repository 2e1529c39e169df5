import { Client } from 'craftwork';
import { Redis } from 'ioredis';

const HOUR_MS = 3_600_000;
const JOBS_A_MINUTE = 620;

/** A daily tide, some ripples, and a bad few minutes a while ago. */
function pointAt(ms, stepMs, nowMs) {
  const tide = 1 + 0.45 * Math.sin((2 * Math.PI * (ms - nowMs)) / (24 * HOUR_MS));
  const ripple = 1 + 0.16 * Math.sin(ms / stepMs / 4) + 0.16 * (Math.random() - 0.5);
  const trouble = Math.exp(-(((nowMs - ms - 0.35 * HOUR_MS) / 170_000) ** 2));
  const attempts = (JOBS_A_MINUTE * tide * ripple * stepMs) / 60_000;
  const failed = Math.round(attempts * (0.012 + 0.025 * Math.random() + 0.2 * trouble));
  return { succeeded: Math.round(attempts) - failed, failed };
}

/** Fills the charts, which would otherwise take a week to show anything. */
export async function inventHistory(options) {
  const client = new Client(options);
  const redis = new Redis(options.redis);
  for (const period of ['hour', 'day', 'week']) {
    const { stepMs, points } = await client.history(period);
    const writes = points.slice(0, -1).map(({ at }) => {
      const key = `${options.namespace}:history:${stepMs}:${at / stepMs}`;
      return redis.hset(key, pointAt(at.getTime(), stepMs, Date.now()));
    });
    await Promise.all(writes);
  }
  await Promise.all([client.close(), redis.quit()]);
}
