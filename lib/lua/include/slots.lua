-- The lock counters, which follow the in-progress lists.

local keys = use('keys')

local slots = {}

function slots.set_share(name, pool, held)
  local lock_info = keys.queue_part(name, 'lock_info')
  if held > 0 then
    redis.call('HSET', lock_info, pool, held)
  else
    redis.call('HDEL', lock_info, pool)
  end
end

function slots.total(name)
  return tonumber(redis.call('GET', keys.queue_part(name, 'lock'))) or 0
end

function slots.set_total(name, running)
  redis.call('SET', keys.queue_part(name, 'lock'), math.max(running, 0))
end

return slots
