-- Tells pools that a Client listens for events, for a while, or that it no longer does.
--
-- request: listener, ms (0 to stop)

local clock, key = use('clock'), use('keys').single('listeners')

use('allow-when-full')()
redis.call('ZADD', key, clock.ms + request.ms, request.listener)
redis.call('ZREMRANGEBYSCORE', key, '-inf', clock.ms)
if request.ms > 0 then redis.call('PEXPIRE', key, request.ms) end
return 1
