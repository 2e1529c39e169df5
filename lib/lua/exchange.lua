-- Settles every job that a pool has finished, and claims jobs for its free slots.
--
-- request: pool, seq, free (the most jobs to claim in all), and where they apply:
--   reports   {name, held, ...} per name; see include/settle.lua
--   ahead     names that outrank the claims, and take what they can first
--   claims    {name, most} in order; 0 only asks how the queue stands
--   spare     names that take, in order, the slots that the claims leave
--   poll      names to report on if they have jobs
--   wholeSeconds, hasSuspect, suspectAt
-- reply: nil if the pool must join again, which has changed nothing. Else, flat because
--   each nested array costs Redis a buffer: now ms, 1 if anyone listens for events, and
--   per queue: name, state, ms until its rate limit allows more, a count, and that many
--   texts, each of one or more records; see include/claim.lua.

local keys, claim, settle = use('keys'), use('claim'), use('settle')
local pool, free, NONE = request.pool, request.free, {}

local queues, touched = {}, {}

local function touch(name)
  if not queues[name] then
    queues[name] = claim.open(name, pool)
    touched[#touched + 1] = queues[name]
  end
  return queues[name]
end

-- One command for all of them while all are empty, which is how an idle pool finds them.
local function with_jobs(names)
  if not names then return NONE end
  local found, queue_keys = {}, {}
  for i, name in ipairs(names) do queue_keys[i] = keys.queue(name) end
  if redis.call('EXISTS', unpack(queue_keys)) == 0 then return NONE end
  for i, name in ipairs(names) do
    if redis.call('EXISTS', queue_keys[i]) == 1 then found[#found + 1] = name end
  end
  return found
end

if use('seq')(pool) ~= request.seq - 1 then return nil end
local is_heard = false
local recheck, cancelling = keys.of('recheck', pool), keys.single('cancelling')
if redis.call('EXISTS', recheck, cancelling, keys.single('listeners')) > 0 then
  if redis.call('EXISTS', recheck) == 1 then return nil end
  request.isCancelling = redis.call('EXISTS', cancelling) == 1
  is_heard = use('events').are_wanted()
end
local reports = request.reports or NONE
for _, report in ipairs(reports) do
  if not settle.owns(touch(report.name).list, report) then return nil end
end

use('util').allow_when_full()
redis.call('HSET', keys.of('worker_pools', pool), 'seq', request.seq)
for _, report in ipairs(reports) do
  local queue = queues[report.name]
  local settled = settle.apply(queue.list, report, request)
  queue.running, queue.held = queue.running - settled, report.held - settled
  -- An outcome can put a job in the queue: itself, or the next of its key.
  queue.is_asked = report.outcomes ~= nil
end

for _, name in ipairs(with_jobs(request.ahead)) do
  free = free - claim.take(touch(name), free, request)
end
for _, wish in ipairs(request.claims or NONE) do
  free = free - claim.take(touch(wish[1]), math.min(wish[2], free), request)
end
for _, name in ipairs(request.spare or NONE) do
  if free > 0 then free = free - claim.take(touch(name), free, request) end
end
for _, name in ipairs(with_jobs(request.poll)) do touch(name).is_asked = true end

local reply = { use('clock').ms, is_heard and 1 or 0 }
for _, queue in ipairs(touched) do claim.close(queue, pool, reply) end
return reply
