-- Decides which of the records taken from a queue start, where some are not plain.

local plain, record, lifecycle = use('plain'), use('record'), use('lifecycle')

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
  local job = not plain.is(raw) and record.open(raw)
  -- The pool finds out if it is unreadable, and says why.
  if not job then return raw end
  if must_wait(job, request) then
    passed_over[#passed_over + 1] = raw
    return nil
  end
  return lifecycle.start(job) and job:bytes() or nil
end

-- Returns up to `wanted` records. It takes more from the queue for those that do not start.
return function(popped, wanted, queue, request)
  local taken, passed_over, seen = {}, {}, 0
  while popped do
    for _, raw in ipairs(popped) do
      taken[#taken + 1] = start(raw, request, passed_over)
    end
    seen = seen + #popped
    local goes_on = #taken < wanted and seen < wanted + use('util').SLICE
    popped = goes_on and redis.call('RPOP', queue.key, wanted - #taken)
  end
  for i = #passed_over, 1, -1 do
    redis.call('RPUSH', queue.key, passed_over[i])
  end
  queue.is_stuck = #passed_over > 0 and #taken < wanted
  return taken
end
