-- Looks through the registered pools for those whose heartbeat is overdue.
--
-- request: judge (the reaper's pool), cursor
-- reply: {next cursor, {{pool, last beat ms, its dead_after ms, 1 for a Go pool, job_names}...}}

local pools = use('pools')

-- Every pool looks, so the work would grow with the square of their number. A look
-- that finds many pools, and all of them beating, stands for the others for a moment.
local LOOKED, MANY, LONGEST_MS = use('keys').of('turn', 'reap'), 8, 500
if redis.call('EXISTS', LOOKED) == 1 then return { '0', {} } end

local judge = pools.pulse(request.judge)
local page = redis.call('SSCAN', use('keys').pools, request.cursor, 'COUNT', 1000)
local silent, sound_for_ms = {}, math.min(LONGEST_MS, judge.dead_after_ms - judge.silent_ms)
for _, pool in ipairs(page[2]) do
  local pulse = pool ~= request.judge and pools.pulse(pool)
  if pulse then sound_for_ms = math.min(sound_for_ms, pulse.dead_after_ms - pulse.silent_ms) end
  if pulse and pools.is_dead(pulse, judge) then
    local names = redis.call('HGET', pools.key(pool), 'job_names') or ''
    silent[#silent + 1] = { pool, pulse.beat_ms, pulse.dead_after_ms, pulse.foreign and 1 or 0, names }
  end
end
if request.cursor == '0' and page[1] == '0' and #page[2] > MANY and sound_for_ms >= 1 then
  -- A full Redis refuses this, and each pool then looks for itself.
  redis.pcall('SET', LOOKED, request.judge, 'PX', math.floor(sound_for_ms))
end
return { page[1], silent }
