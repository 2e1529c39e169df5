// The invariants that can be read from Redis. Nothing here depends on mocha.
import { FEATURE_KEYS, featureViolations } from './feature-invariants.js';

// One script, so that the picture is consistent even while pools are working.
const SNAPSHOT = `
  local read = {
    list = function(key) return redis.call('LRANGE', key, 0, -1) end,
    zset = function(key) return redis.call('ZRANGE', key, 0, -1, 'WITHSCORES') end,
    hash = function(key) return redis.call('HGETALL', key) end,
    set = function(key) return redis.call('SMEMBERS', key) end,
    string = function(key) return redis.call('GET', key) end,
  }
  local keys = redis.call('KEYS', ARGV[2] .. 'jobs:*')
  for _, set in ipairs({ 'scheduled', 'retry', 'dead' }) do keys[#keys + 1] = ARGV[1] .. set end
  for i = 3, #ARGV do
    for _, key in ipairs(redis.call('KEYS', ARGV[2] .. ARGV[i])) do keys[#keys + 1] = key end
  end

  local found = {}
  for _, key in ipairs(keys) do
    local kind = redis.call('TYPE', key).ok
    if read[kind] then found[#found + 1] = { key:sub(#ARGV[1] + 1), kind, read[kind](key) } end
  end
  return found
`;

/** Describes each broken invariant among the keys under `prefix`: a namespace and its colon. */
export async function findViolations(redis, prefix) {
  const pattern = prefix.replace(/[\\*?[\]]/g, '\\$&');
  const rows = await redis.eval(SNAPSHOT, 1, `${prefix}dead`, prefix, pattern, ...FEATURE_KEYS);
  const keys = rows.map(([key, type, value]) => ({
    key,
    type,
    value: type === 'zset' || type === 'hash' ? pairs(value) : value,
  }));
  return [
    ...doubledJobs(keys),
    ...wrongLocks(keys),
    ...fractionalDeaths(keys),
    ...featureViolations(keys),
  ];
}

function pairs(flat) {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

function idOf(record) {
  try {
    return JSON.parse(record).id;
  } catch {
    return undefined;
  }
}

function* doubledJobs(keys) {
  const places = new Map();
  for (const { key, type, value } of keys) {
    if (type !== 'list' && type !== 'zset') continue;
    for (const entry of value) {
      const id = idOf(type === 'zset' ? entry[0] : entry);
      if (!id) continue;
      if (places.has(id)) yield `job ${id} is in both ${places.get(id)} and ${key}`;
      places.set(id, key);
    }
  }
}

function* wrongLocks(keys) {
  const queues = new Map();
  const queue = (name) => {
    if (!queues.has(name)) queues.set(name, { lock: 0, counted: new Map(), held: new Map() });
    return queues.get(name);
  };
  for (const { key, type, value } of keys) {
    const [, name, pool] = /^jobs:(.*?):(?:lock|lock_info|([^:]+):inprogress)$/s.exec(key) ?? [];
    if (name === undefined) continue;
    if (pool) queue(name).held.set(pool, value.length);
    else if (type === 'hash') queue(name).counted = new Map(value.map(([p, n]) => [p, Number(n)]));
    else queue(name).lock = Number(value);
  }

  for (const [name, { lock, counted, held }] of queues) {
    const sum = [...counted.values()].reduce((a, b) => a + b, 0);
    if (lock < 0) yield `the lock of ${name} is negative: ${lock}`;
    if (lock !== sum) yield `the lock of ${name} is ${lock}, but its lock_info adds up to ${sum}`;
    for (const pool of new Set([...counted.keys(), ...held.keys()])) {
      const [count, length] = [counted.get(pool) ?? 0, held.get(pool) ?? 0];
      if (count !== length) {
        yield `lock_info of ${name} counts ${count} for pool ${pool}, which holds ${length}`;
      }
    }
  }
}

function* fractionalDeaths(keys) {
  const dead = keys.find(({ key, type }) => key === 'dead' && type === 'zset');
  for (const [record, score] of dead?.value ?? []) {
    if (!Number.isInteger(Number(score))) yield `dead job ${idOf(record)} has the score ${score}`;
  }
}
