// What Redis holds once the faults are over.
import { setTimeout as sleep } from 'node:timers/promises';
import { NAMESPACE, STUCK_MS, WORKERS } from './settings.js';

const PREFIX = `${NAMESPACE}:`;

// One script, so that no job slips between two looks. Cron never ends, and is left out.
const WORK_LEFT = `
  local prefix, left = ARGV[1], 0
  local function count(set, text, wanted)
    for _, member in ipairs(redis.call('ZRANGE', prefix .. set, 0, -1)) do
      if (member:find(text, 1, true) ~= nil) == wanted then left = left + 1 end
    end
  end
  count('scheduled', '"name":"tick"', false)
  count('retry', '"name":"tick"', false)
  count('dead', '"name":"fragile"', true)
  count('chores', 'forget:', false)
  for _, name in ipairs(redis.call('SMEMBERS', prefix .. 'known_jobs')) do
    local queue = prefix .. 'jobs:' .. name
    if name ~= 'tick' then
      left = left + redis.call('LLEN', queue) + (redis.call('GET', queue .. ':lock') or 0)
    end
  end
  return left + math.abs(redis.call('SCARD', prefix .. 'worker_pools') - ARGV[2])
`;

/** Resolves when the work is done and the dead pools are gone, or when that has stopped coming nearer. */
export async function drain({ store, journal }) {
  let [least, since] = [Infinity, Date.now()];
  while (least > 0) {
    await sleep(200);
    const left = await store.redis.eval(WORK_LEFT, 0, PREFIX, WORKERS);
    if (left < least) [least, since] = [left, Date.now()];
    if (Date.now() - since > STUCK_MS) {
      return journal.write('trouble', { message: `${left} jobs or dead pools are stuck.` });
    }
  }
}

/** On a slow machine a pool's stop can outlast its `commandTimeout`, and leave the rest to a reaper. */
export async function reapStragglers({ inspector, janitor }) {
  if ((await inspector.workerPools()).length === 0) return;
  await janitor.start();
  while ((await inspector.workerPools()).length > 1) await sleep(200);
  await janitor.stop();
}

async function inSlices(ids, read) {
  const found = new Map();
  for (let start = 0; start < ids.length; start += 500) {
    const slice = ids.slice(start, start + 500);
    await Promise.all(slice.map(async (id) => found.set(id, await read(id))));
  }
  return found;
}

async function allPages(list) {
  const jobs = [];
  for (let page = 1; ; page++) {
    const found = (await list({ page, pageSize: 500 })).jobs;
    if (found.length === 0) return jobs;
    jobs.push(...found);
  }
}

/** Reads the end state, removes the jobs that are meant to be there, and lists the keys that remain. */
export async function inspect({ inspector: client, store: { redis } }) {
  const named = async (stem) =>
    (await redis.keys(`${PREFIX}${stem}*`)).map((key) => key.slice(PREFIX.length + stem.length));

  const kept = await inSlices(await named('job:'), (id) => client.job(id));
  const workflows = await inSlices(await named('workflow:'), (id) => client.workflow(id));
  const dead = await allPages((page) => client.deadJobs(page));
  const ticks = [
    ...(await allPages((page) => client.queuedJobs('tick', page))),
    ...(await allPages((page) => client.scheduledJobs({ ...page, name: 'tick' }))),
  ];

  await client.deleteAllDeadJobs({ name: 'doomed' });
  for (const tick of ticks) await client.cancel(tick);

  const keys = await inSlices(await named(''), async (key) => ({
    expires: (await redis.pttl(PREFIX + key)) !== -1,
    value: key.endsWith(':lock') ? await redis.get(PREFIX + key) : undefined,
  }));
  const chores = await redis.zrange(`${PREFIX}chores`, 0, -1);
  return { kept, workflows, dead, ticks, keys, chores };
}
