-- Stores one batch of a producer's writes, in order.
--
-- request: caller, seq, wholeSeconds, t (the oldest `t` in the batch), and
-- operations, each of which takes the next `count` records from ARGV[2...]:
--   {op = push, name}          plain jobs that are due now
--   {op = add, due, ...}       any other job
--   {op = stage, id}           steps of a workflow; see include/workflows.lua
--   {op = start, id, ...}      starts that workflow; {op = advance, id} releases more of it
--   {op = collect, ...}        items of a group; see include/aggregates.lua
-- reply: {now ms, then a result per operation}. A result is 0 for a duplicate, 1 for
-- stored, the due time in ms for what has to wait, or the text of an error.
--
-- Storing a job starts with a write that takes memory, so a full Redis refuses the whole batch.

local clock = use('clock')

local function push(name, first, last)
  -- Jobs carry their producer's time, which is only worth replacing when it is off.
  if math.abs(request.t - clock.seconds) > 1 then
    for i = first, last do
      local _, renewed = use('plain').renew(ARGV[i], clock.seconds)
      ARGV[i] = renewed or ARGV[i]
    end
  end
  return use('queues').push(name, unpack(ARGV, first, last)) or 1
end

return use('once')(request, function()
  local reply, first = { clock.ms }, 2
  for i, operation in ipairs(request.operations) do
    local last = first + operation.count - 1
    if operation.op == 'push' then
      reply[i + 1] = push(operation.name, first, last)
    else
      operation.wholeSeconds = request.wholeSeconds
      reply[i + 1] = use('operations')[operation.op](operation, ARGV, first, last)
    end
    first = last + 1
  end
  return reply
end)
