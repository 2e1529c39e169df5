-- Tells idle pools that there is work.
--
-- A pool that finds nothing to claim adds itself to the name's idle set. New
-- work wakes two of them, not all: fifty pools would race for every job. A pool
-- that leaves work behind wakes the next two, so a backlog soon has them all.

local keys = use('keys')

local POOLS_TO_WAKE, MOST_TRIES = 2, 16

local wake = {}
local woken = {}

-- Returns whether anyone listened. An ACL that forbids the channel must not
-- stop the script: pools also poll.
function wake.publish(channel, message)
  local listeners = redis.pcall('PUBLISH', channel, message)
  return type(listeners) == 'number' and listeners > 0
end

function wake.await_work(name, pool)
  redis.call('SADD', keys.of('idle', name), pool)
  woken[name] = nil
end

function wake.pools(name)
  if woken[name] then return end
  woken[name] = true
  local idle, reached = keys.of('idle', name), 0
  for _ = 1, MOST_TRIES do
    local pool = redis.call('SPOP', idle)
    if not pool then return end
    if wake.publish(keys.of('wake', pool), name) then reached = reached + 1 end
    if reached == POOLS_TO_WAKE then return end
  end
end

-- Requeuers look at least once a second, so they find later due times themselves.
local NOTICE_MS = 2000
local announced = math.huge

function wake.requeuers(due_ms)
  local wait = math.max(due_ms - use('clock').ms, 0)
  if wait > NOTICE_MS or wait >= announced then return end
  announced = wait
  wake.publish(keys.single('due'), wait)
end

return wake
