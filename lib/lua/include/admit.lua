-- Decides which of the records taken from a queue start, where some are large or not plain.

local is_plain, util = use('is-plain'), use('util')

local opened_bytes = 0

-- Of the jobs that have crashed twice, a pool runs one at a time, so that the
-- one that kills its process does not take its neighbours to `dead` with it.
local function must_wait(job, request)
  local suspect_at = request.suspectAt and request.suspectAt[job.name] or 2
  if (job.cw.crashes or 0) < suspect_at then return false end
  if request.hasSuspect then return true end
  request.hasSuspect = true
  return false
end

-- Returns the bytes to run, or nil if the job does not start.
local function start(raw, request, passed_over)
  if request.isCancelling and use('cancelling').catches(raw) then return nil end
  local job = not is_plain(raw) and use('record').open(raw)
  -- The pool finds out if it is unreadable, and says why.
  if not job then return raw end
  opened_bytes = opened_bytes + #raw
  if must_wait(job, request) then
    passed_over[#passed_over + 1] = raw
    return nil
  end
  return use('lifecycle').start(job) and job:bytes() or nil
end

-- Returns up to `wanted` records, and adds them to the queue's `claimed`. It takes more from
-- the queue for those that do not start.
return function(popped, wanted, queue, request)
  local taken, passed_over, seen = {}, {}, 0
  while popped do
    local done = 0
    while done < #popped and opened_bytes < util.BYTES do
      done = done + 1
      taken[#taken + 1] = start(popped[done], request, passed_over)
    end
    -- These are left for the next exchange.
    for i = #popped, done + 1, -1 do redis.call('RPUSH', queue.key, popped[i]) end
    seen = seen + done
    local goes_on = #taken < wanted and seen < wanted + util.SLICE and opened_bytes < util.BYTES
    popped = goes_on and redis.call('RPOP', queue.key, wanted - #taken)
  end
  -- To the back, where they are not in the way of every claim.
  for _, raw in ipairs(passed_over) do redis.call('LPUSH', queue.key, raw) end
  queue.is_stuck = #passed_over > 0 and #taken < wanted
  -- A record with claim.lua's separator is no JSON, and neither is what the pool gets in its place.
  for _, raw in ipairs(taken) do table.insert(queue.claimed, raw:find('\30', 1, true) and '' or raw) end
  return taken
end
