-- Stores one batch of a producer's writes, in order.
--
-- request: caller, seq, wholeSeconds, t (the oldest `t` in the batch), and operations, each
-- of which is followed by a count, and takes that many of the records in ARGV[2...]:
--   a name                     plain jobs that are due now
--   {op = add, due, ...}       any other job
--   {op = stage, id}           steps of a workflow; see include/workflows.lua
--   {op = start, id, ...}      starts that workflow; {op = advance, id} releases more of it
--   {op = collect, ...}        items of a group; see include/aggregates.lua
-- reply: {now ms, then a result per operation}. A result is 0 for a duplicate, 1 for
-- stored, the due time in ms for what has to wait, or the text of an error.
--
-- Storing a job starts with a write that takes memory, so a full Redis refuses the whole batch.

-- What queues.push does, without the cost of loading it; see exchange.lua.
local function push(name, first, last)
  local prefix, seconds = KEYS[1], use('clock').seconds
  -- Jobs carry their producer's time, which is only worth replacing when it is off.
  if math.abs(request.t - seconds) > 1 then
    for i = first, last do
      local _, renewed = use('renew')(ARGV[i], seconds)
      ARGV[i] = renewed or ARGV[i]
    end
  end
  redis.call('SADD', prefix .. 'known_jobs', name)
  local pushed = redis.pcall('LPUSH', prefix .. 'jobs:' .. name, unpack(ARGV, first, last))
  if type(pushed) == 'table' then return pushed.err end
  if redis.call('EXISTS', prefix .. 'idle:' .. name) == 1 then use('wake').pools(name) end
  return 1
end

return use('once')(request, function()
  local operations, reply, first = request.operations, { use('clock').ms, 0 }, 2
  for i = 2, #operations, 2 do
    local operation, last = operations[i - 1], first + operations[i] - 1
    if type(operation) == 'string' then
      reply[i / 2 + 1] = push(operation, first, last)
    else
      operation.wholeSeconds = request.wholeSeconds
      reply[i / 2 + 1] = use('operations')[operation.op](operation, ARGV, first, last)
    end
    first = last + 1
  end
  return reply
end)
