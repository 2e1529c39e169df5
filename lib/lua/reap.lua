-- Returns a dead pool's jobs and slots, if it is still dead.
--
-- request: judge (the reaper's pool), and see pools.retire
-- reply: see pools.retire, or nil if the pool is alive or has been reaped already

local pools = use('pools')

if redis.call('SISMEMBER', use('keys').pools, request.pool) == 0 then return nil end
if not pools.is_dead(pools.pulse(request.pool), pools.pulse(request.judge)) then return nil end
return pools.retire(request, true)
