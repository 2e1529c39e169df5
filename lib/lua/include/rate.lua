-- Rate limits. `rate:NAME` lists the times of the latest starts, newest first.

local keys, clock = use('keys'), use('clock')

local rate = {}

-- A handler starts a little after its claim, and some later than others. The
-- margin keeps the limit true as handlers see it, and costs 2% of the rate at most.
local function window_ms(limit)
  return limit.perMs + math.min(math.floor(limit.perMs / 50), 50) + 1
end

-- How many of `wanted` jobs may start now.
function rate.room(name, limit, wanted)
  wanted = math.min(wanted, limit.max)
  if wanted <= 0 then return 0 end
  local room, since = wanted, clock.ms - window_ms(limit)
  for _, ms in ipairs(redis.call('LRANGE', keys.of('rate', name), limit.max - wanted, limit.max - 1)) do
    if tonumber(ms) > since then room = room - 1 end
  end
  return room
end

function rate.count(name, limit, started)
  local key, times = keys.of('rate', name), {}
  for i = 1, started do times[i] = clock.ms end
  redis.call('LPUSH', key, unpack(times))
  redis.call('LTRIM', key, 0, limit.max - 1)
  redis.call('PEXPIRE', key, window_ms(limit))
end

-- The time until the next job may start.
function rate.wait_ms(name, limit)
  local oldest = tonumber(redis.call('LINDEX', keys.of('rate', name), limit.max - 1)) or 0
  return math.max(oldest + window_ms(limit) - clock.ms, 0)
end

return rate
