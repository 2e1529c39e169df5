-- The ids of jobs that a Client is looking for, in order to cancel them.
--
-- The search goes the way that jobs do: running, retry, scheduled, parked, queued.
-- Only a claim, or a duplicate that rewrites a scheduled job, could take a job back past
-- it, so both look here. A score is when the entry lapses, negated once the job is caught.

local clock, KEY = use('clock'), use('keys').single('cancelling')

local LIFETIME_MS = 60000

local cancelling = {}

function cancelling.has_caught(id)
  return (tonumber(redis.call('ZSCORE', KEY, id)) or 0) < 0
end

function cancelling.watch(id)
  redis.call('ZREMRANGEBYSCORE', KEY, -clock.ms, clock.ms)
  if cancelling.has_caught(id) then return end
  redis.call('ZADD', KEY, clock.ms + LIFETIME_MS, id)
  redis.call('PEXPIRE', KEY, LIFETIME_MS)
end

-- Returns whether the job has been caught.
function cancelling.unwatch(id)
  local was_caught = cancelling.has_caught(id)
  redis.call('ZREM', KEY, id)
  return was_caught
end

-- Cancels a record that has been taken from its place, if it is wanted.
function cancelling.catches(raw, state)
  local _, id = use('filters').identify(raw)
  local job = (tonumber(redis.call('ZSCORE', KEY, id)) or 0) > clock.ms and use('record').open(raw)
  if not job then return false end
  redis.call('ZADD', KEY, -(clock.ms + LIFETIME_MS), id)
  use('lifecycle').move(job, state or 'queued', 'cancelled')
  return true
end

return cancelling
