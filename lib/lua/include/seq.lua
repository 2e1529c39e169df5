-- The number of a pool's latest exchange, or nil if the pool is not registered.
--
-- Only the next number is served, which shuts out resends, requests that were
-- held up on the way, and a pool whose registration a reaper has taken.

return function(pool)
  return redis.call('SISMEMBER', KEYS[1] .. 'worker_pools', pool) == 1
    and tonumber(redis.call('HGET', KEYS[1] .. 'worker_pools:' .. pool, 'seq'))
    or nil
end
