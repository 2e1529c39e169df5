-- Stores one batch of a producer's writes, in order.
--
-- request: caller, seq, wholeSeconds, t (the oldest `t` in the batch), and
-- operations, each of which takes the next `count` records from ARGV[2...]:
--   {op = push, name}          plain jobs that are due now
--   {op = add, due, byKey}     any other job
-- reply: {now ms, {result per operation}}. A result is 0 for a duplicate, 1 for
-- stored, the due time in ms for scheduled, or the text of an error.
--
-- The first write is one that takes memory, so a full Redis refuses the whole batch.

local clock, plain, queues = use('clock'), use('plain'), use('queues')

local operations = {}

function operations.push(operation, first, last)
  -- Jobs carry their producer's time, which is only worth replacing when it is off.
  if math.abs(request.t - clock.seconds) > 1 then
    for i = first, last do
      local _, renewed = plain.renew(ARGV[i], clock.seconds)
      ARGV[i] = renewed or ARGV[i]
    end
  end
  return queues.push(operation.name, unpack(ARGV, first, last)) or 1
end

function operations.add(how, first)
  local raw = ARGV[first]
  how.due_ms = how.due and queues.due_ms(how.due, request.wholeSeconds)
  local name, renewed = plain.renew(raw, clock.seconds)
  if name and plain.is(raw) then
    queues.make_known(name)
    queues.schedule('scheduled', renewed, how.due_ms)
  elseif not use('lifecycle').add(use('record').open(raw), how) then
    return 0
  end
  return how.due_ms and math.max(how.due_ms, 2) or 1
end

return use('once')(request, function()
  local results, first = {}, 2
  for i, operation in ipairs(request.operations) do
    results[i] = operations[operation.op](operation, first, first + operation.count - 1)
    first = first + operation.count
  end
  return { clock.ms, results }
end)
