-- Writes a queue's lock counters, which follow the in-progress lists: `total` for
-- all pools, and `held` for one. Either may be left out.

return function(queue_key, total, pool, held)
  if total then redis.call('SET', queue_key .. ':lock', math.max(total, 0)) end
  if not pool then return end
  if held > 0 then
    redis.call('HSET', queue_key .. ':lock_info', pool, held)
  else
    redis.call('HDEL', queue_key .. ':lock_info', pool)
  end
end
