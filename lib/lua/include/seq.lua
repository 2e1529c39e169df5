-- The number of a pool's latest exchange, or nil if the pool is not registered.
--
-- Only the next number is served, which shuts out resends, requests that were
-- held up on the way, and a pool whose registration a reaper has taken.

local keys = use('keys')

return function(pool)
  return redis.call('SISMEMBER', keys.pools, pool) == 1
    and tonumber(redis.call('HGET', keys.of('worker_pools', pool), 'seq'))
    or nil
end
