-- A pool's registration, and the return of its jobs when that ends.

local keys = use('keys')

local pools = {}

-- A Go pool publishes no limit of its own.
local FOREIGN_DEAD_AFTER_MS = 30000

function pools.key(pool)
  return keys.of('worker_pools', pool)
end

-- A pool without a hash has been silent for ever, and is given no time.
function pools.pulse(pool)
  local fields = redis.call(
    'HMGET', pools.key(pool), 'heartbeat_at', 'heartbeat_ms', 'dead_after_ms', 'lapse_ms'
  )
  local seconds, dead_after = tonumber(fields[1]), tonumber(fields[3])
  local beat_ms = (seconds or 0) * 1000 + (tonumber(fields[2]) or 0)
  return {
    beat_ms = beat_ms,
    silent_ms = use('clock').ms - beat_ms,
    dead_after_ms = dead_after or (seconds and FOREIGN_DEAD_AFTER_MS or 0),
    foreign = seconds and not dead_after,
    lapse_ms = tonumber(fields[4]) or 0,
  }
end

-- Pools beat five times per period, so this much silence is no mere delay.
local function out_of_touch(pulse)
  return pulse.silent_ms > pulse.dead_after_ms / 2
end

function pools.beat(pool, lapsed)
  local clock = use('clock')
  if lapsed then redis.call('HSET', pools.key(pool), 'lapse_ms', clock.ms) end
  redis.call('HSET', pools.key(pool), 'heartbeat_at', clock.seconds, 'heartbeat_ms', clock.ms % 1000)
end

function pools.has_lapsed(pool)
  return out_of_touch(pools.pulse(pool))
end

-- When Redis has been away, every heartbeat looks old. So a judge must itself
-- have been in touch for the whole of the silence that it holds against a pool.
function pools.is_dead(pulse, judge)
  return pulse.silent_ms > pulse.dead_after_ms
    and not out_of_touch(judge)
    and use('clock').ms - judge.lapse_ms > pulse.dead_after_ms
end

-- Newest first, so that the oldest ends at the very front of the queue.
local function return_jobs(pool, name, most, crashed)
  local lifecycle = use('lifecycle')
  local list = keys.in_progress(name, pool)
  local taken = use('util').batch(function(count) return redis.call('LRANGE', list, 0, count - 1) end, most)
  redis.call('LTRIM', list, #taken, -1)
  for _, raw in ipairs(taken) do
    local job = lifecycle.open(raw, name)
    if job then
      if crashed then job:set_trait('crashes', (job.cw.crashes or 0) + 1) end
      lifecycle.move(job, 'running', 'queued')
    end
  end

  local share = tonumber(redis.call('HGET', keys.queue_part(name, 'lock_info'), pool)) or 0
  local left = redis.call('LLEN', list)
  local total = tonumber(redis.call('GET', keys.queue_part(name, 'lock'))) or 0
  use('set-locks')(keys.queue(name), share ~= left and total - share + left, pool, left)
  return #taken, left
end

local function deregister(pool)
  for worker in (redis.call('HGET', pools.key(pool), 'worker_ids') or ''):gmatch('[^,]+') do
    redis.call('DEL', keys.of('worker', worker))
  end
  redis.call('DEL', pools.key(pool), keys.of('recheck', pool))
  redis.call('SREM', keys.pools, pool)
end

-- Returns the jobs that a pool holds under `request.names`, with their slots.
-- With `request.last` the pool is then forgotten.
-- Reply: {jobs returned, 1 if these names are done or 0 to call again}
function pools.retire(request, crashed)
  local util = use('util')
  local pool, returned = request.pool, 0
  use('allow-when-full')()
  redis.call('HDEL', pools.key(pool), 'seq')
  for _, name in ipairs(request.names) do
    if returned == util.SLICE then return { returned, 0 } end
    local count, left = return_jobs(pool, name, util.SLICE - returned, crashed)
    returned = returned + count
    if left > 0 then return { returned, 0 } end
    redis.call('SREM', keys.of('idle', name), pool)
    -- The pool may have swallowed a wake-up that another could have used.
    if redis.call('EXISTS', keys.queue(name)) == 1 then use('wake').pools(name) end
  end
  if request.last then deregister(pool) end
  return { returned, 1 }
end

return pools
