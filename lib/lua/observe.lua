-- Records what a pool's slots are doing, for busyWorkers() and Go's web UI.
--
-- request: pool, idle (worker ids), busy ({worker, name, id, args, ageMs, checkin, checkinAgeMs})

local keys, clock = use('keys'), use('clock')

-- A pool that has been reaped would leave hashes that nobody removes.
if not use('seq')(request.pool) then return 0 end
use('allow-when-full')()

local function seconds_ago(ms)
  return math.floor((clock.ms - ms) / 1000)
end

for _, worker in ipairs(request.idle) do
  redis.call('DEL', keys.of('worker', worker))
end
for _, slot in ipairs(request.busy) do
  local key = keys.of('worker', slot.worker)
  redis.call('DEL', key)
  redis.call(
    'HSET', key,
    'job_name', slot.name, 'job_id', slot.id, 'started_at', seconds_ago(slot.ageMs), 'args', slot.args
  )
  if slot.checkin then
    redis.call('HSET', key, 'checkin', slot.checkin, 'checkin_at', seconds_ago(slot.checkinAgeMs))
  end
  -- For when a Go reaper, which leaves these behind, gets to the pool first.
  redis.call('EXPIRE', key, 7 * 24 * 3600)
end
return 1
