-- Looks through the registered pools for those whose heartbeat is overdue.
--
-- request: judge (the reaper's pool), cursor
-- reply: {next cursor, {{pool, last beat ms, its dead_after ms, 1 for a Go pool, job_names}...}}

local pools = use('pools')

local judge = pools.pulse(request.judge)
local page = redis.call('SSCAN', use('keys').pools, request.cursor, 'COUNT', 200)
local silent = {}
for _, pool in ipairs(page[2]) do
  local pulse = pool ~= request.judge and pools.pulse(pool)
  if pulse and pools.is_dead(pulse, judge) then
    local names = redis.call('HGET', pools.key(pool), 'job_names') or ''
    silent[#silent + 1] = { pool, pulse.beat_ms, pulse.dead_after_ms, pulse.foreign and 1 or 0, names }
  end
end
return { page[1], silent }
