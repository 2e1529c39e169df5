-- Registers a pool, at its start and after any doubt, and tells it what it holds.
--
-- request: pool, seq (above any that the pool has sent), first (true at start),
--   doubted (the seq of the exchange that it asks about, or 0),
--   fields (for the heartbeat hash, flat), names ({name, maxConcurrency, limits as JSON text})
-- reply: {the seq that was stored before, or -1, {records, newest first} per name},
--   or nil if a later join has overtaken this one

local keys, pools = use('keys'), use('pools')
local pool = request.pool

-- The highest concurrency that a pool can have.
local MOST_HELD = 10000

local seq = use('seq')(pool)
if seq and seq > request.seq then return nil end
use('allow-when-full')()

-- A resend, or a new try after a timeout, must report what the first run found.
local before = seq or -1
if before > request.doubted then before = tonumber(redis.call('HGET', pools.key(pool), 'seq_before')) end

local lapsed = not request.first and (not seq or pools.has_lapsed(pool))
redis.call('SADD', keys.pools, pool)
redis.call('HSET', pools.key(pool), 'seq', request.seq, 'seq_before', before, unpack(request.fields))
redis.call('HSETNX', pools.key(pool), 'started_at', use('clock').seconds)
pools.beat(pool, lapsed)
redis.call('DEL', keys.of('recheck', pool))

local lists = {}
for i, entry in ipairs(request.names) do
  redis.call('SADD', keys.known_jobs, entry.name)
  -- Only a start overrides a limit that an operator has set since.
  local command = request.first and 'SET' or 'SETNX'
  redis.call(command, keys.queue_part(entry.name, 'max_concurrency'), entry.maxConcurrency)
  if entry.limits and (request.first or not seq) then
    redis.call(command, keys.of('limits', entry.name), entry.limits)
  elseif request.first then
    redis.call('DEL', keys.of('limits', entry.name))
  end
  lists[i] = redis.call('LRANGE', keys.in_progress(entry.name, pool), 0, MOST_HELD - 1)
end
return { before, lists }
