-- Lets one pool do a job that the whole namespace needs done once in a while.
--
-- request: task, pool, ms (how long the turn lasts)
-- reply: 1 if the turn is this pool's

local key = use('keys').of('turn', request.task)

if redis.call('EXISTS', key) == 1 then return 0 end
use('allow-when-full')()
redis.call('SET', key, request.pool, 'PX', request.ms)
return 1
