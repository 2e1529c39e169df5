-- One page of a set.
--
-- request: set (known_jobs or worker_pools), cursor
-- reply: {next cursor, {members}}

return redis.call('SSCAN', use('keys').single(request.set), request.cursor, 'COUNT', 1000)
