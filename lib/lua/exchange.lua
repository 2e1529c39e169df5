-- Settles every job that a pool has finished, and claims jobs for its free slots.
--
-- request: pool, seq, wholeSeconds, hasSuspect, suspectAt,
--   reports   {name, held, notes, done, outcomes} per name; see include/settle.lua
--   free      the most jobs to claim in all
--   ahead     names that outrank the claims, and take what they can first
--   claims    {name, most} in order; 0 only asks how the queue stands
--   spare     names that take, in order, the slots that the claims leave
--   poll      names to report on if they have jobs
-- reply: {now ms, 1 if anyone listens for events, {name, state, {records}, ms until its
--   rate limit allows more}...}, or nil if the pool must join again. Nil has changed nothing.

local keys, claim, pools, settle = use('keys'), use('claim'), use('pools'), use('settle')
local pool = request.pool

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
  local found, queue_keys = {}, {}
  for i, name in ipairs(names) do queue_keys[i] = keys.queue(name) end
  if #names == 0 or redis.call('EXISTS', unpack(queue_keys)) == 0 then return found end
  for i, name in ipairs(names) do
    if redis.call('EXISTS', queue_keys[i]) == 1 then found[#found + 1] = name end
  end
  return found
end

if pools.seq(pool) ~= request.seq - 1 then return nil end
local is_heard = false
local notices = { keys.of('recheck', pool), keys.single('cancelling'), keys.single('listeners') }
if redis.call('EXISTS', unpack(notices)) > 0 then
  if redis.call('EXISTS', notices[1]) == 1 then return nil end
  request.isCancelling = redis.call('EXISTS', notices[2]) == 1
  is_heard = use('events').are_wanted()
end
for _, report in ipairs(request.reports) do
  if not settle.owns(touch(report.name).list, report) then return nil end
end
use('util').allow_when_full()
redis.call('HSET', pools.key(pool), 'seq', request.seq)

for _, report in ipairs(request.reports) do
  local queue = queues[report.name]
  queue.running = queue.running - settle.apply(queue.list, report, request)
end

local free = request.free
for _, name in ipairs(with_jobs(request.ahead)) do
  free = free - claim.take(touch(name), free, request)
end
for _, wish in ipairs(request.claims) do
  free = free - claim.take(touch(wish[1]), math.min(wish[2], free), request)
end
for _, name in ipairs(request.spare) do
  if free > 0 then free = free - claim.take(touch(name), free, request) end
end
for _, name in ipairs(with_jobs(request.poll)) do touch(name) end

local reply = { use('clock').ms, is_heard and 1 or 0 }
for i, queue in ipairs(touched) do
  reply[i + 2] = claim.close(queue, pool)
end
return reply
