-- Settles every job that a pool has finished, and claims jobs for its free slots.
--
-- request: pool, seq, free (the most jobs to claim in all), and where they apply:
--   reports   {name, held, ...} per name; see include/settle.lua
--   ahead     names that outrank the claims, and take what they can first
--   claims    name, most, name, most... in order; 0 only asks how the queue stands
--   spare     names that take, in order, the slots that the claims leave
--   poll      names to report on if they have jobs
--   wholeSeconds, hasSuspect, suspectAt
-- reply: nil if the pool must join again, which has changed nothing. Else, flat because
--   each nested array costs Redis a buffer: now ms, 1 if anyone listens for events, and
--   per queue: name, state, ms until its rate limit allows more, a count, and that many
--   texts, each of one or more records; see include/claim.lua.
--
-- Redis builds every function and table of a script anew for each call, which costs more than
-- the commands do. So the path of plain jobs spells out its keys, and loads few modules.

local call, prefix, claim = redis.call, KEYS[1], use('claim')
local pool, free, reports, claims = request.pool, request.free, request.reports, request.claims

if use('seq')(pool) ~= request.seq - 1 then return nil end
local recheck, cancelling, is_heard = prefix .. 'recheck:' .. pool, prefix .. 'cancelling', false
if call('EXISTS', recheck, cancelling, prefix .. 'listeners') > 0 then
  if call('EXISTS', recheck) == 1 then return nil end
  request.isCancelling = call('EXISTS', cancelling) == 1
  is_heard = use('events').are_wanted()
end

-- Both by name, and in the order in which they were opened.
local queues = {}
local function open(name)
  if not queues[name] then
    queues[name] = claim.open(name, pool)
    queues[#queues + 1] = queues[name]
  end
  return queues[name]
end

-- Only the pool adds to its lists. One that is as long as the pool believes holds what it believes.
for i = 1, reports and #reports or 0 do
  if call('LLEN', open(reports[i].name).list) ~= reports[i].held then return nil end
end

use('allow-when-full')()
call('HSET', prefix .. 'worker_pools:' .. pool, 'seq', request.seq)
for i = 1, reports and #reports or 0 do
  local report = reports[i]
  local queue = queues[report.name]
  local settled = use('settle')(queue.list, report, request)
  queue.running, queue.held = queue.running - settled, report.held - settled
  -- An outcome can put a job in the queue: itself, or the next of its key.
  if report.outcomes then claim.ask(queue) end
end

if request.ahead then
  for _, name in ipairs(use('with-jobs')(request.ahead)) do free = free - claim.take(open(name), free, request) end
end
for i = 1, claims and #claims or 0, 2 do
  free = free - claim.take(open(claims[i]), math.min(claims[i + 1], free), request)
end
for i = 1, request.spare and #request.spare or 0 do
  if free > 0 then free = free - claim.take(open(request.spare[i]), free, request) end
end
if request.poll then
  for _, name in ipairs(use('with-jobs')(request.poll)) do claim.ask(open(name)) end
end

local reply = { use('clock').ms, is_heard and 1 or 0 }
for i = 1, #queues do claim.close(queues[i], pool, reply) end
return reply
