-- Stores one batch of a producer's writes, in order.
--
-- request: caller, seq, wholeSeconds, t (the oldest `t` in the batch), and
-- operations, each of which takes the next `count` of the records in ARGV[2]:
--   {op = push, name}          plain jobs that are due now
--   {op = add, due, ...}       any other job
--   {op = stage, id}           steps of a workflow; see include/workflows.lua
--   {op = start, id, ...}      starts that workflow; {op = advance, id} releases more of it
--   {op = collect, ...}        items of a group; see include/aggregates.lua
-- reply: {now ms, {result per operation}}. A result is 0 for a duplicate, 1 for
-- stored, the due time in ms for what has to wait, or the text of an error.
--
-- Storing a job starts with a write that takes memory, so a full Redis refuses the whole batch.

local clock, plain, queues = use('clock'), use('plain'), use('queues')

-- One argument costs both sides less than many. No JSON text holds the separator.
local records, all, at = {}, ARGV[2], 1
while at do
  local separator = string.find(all, '\30', at, true)
  records[#records + 1] = string.sub(all, at, (separator or 0) - 1)
  at = separator and separator + 1
end

local operations = {}

function operations.push(operation, first, last)
  -- Jobs carry their producer's time, which is only worth replacing when it is off.
  if math.abs(request.t - clock.seconds) > 1 then
    for i = first, last do
      local _, renewed = plain.renew(records[i], clock.seconds)
      records[i] = renewed or records[i]
    end
  end
  return queues.push(operation.name, unpack(records, first, last)) or 1
end

function operations.add(how, first)
  local raw = records[first]
  how.due_ms = how.due and queues.due_ms(how.due, request.wholeSeconds)
  if how.joins then
    local flow = use('workflows').open(how.joins)
    if not flow or flow.state ~= 'running' then return 'Its workflow is no longer running' end
  end

  local name, renewed = plain.renew(raw, clock.seconds)
  local refusal = name and not how.due_ms and queues.check(name)
  if refusal then return refusal end
  if name and how.due_ms and plain.is(raw) then
    queues.make_known(name)
    queues.schedule('scheduled', renewed, how.due_ms)
  elseif not use('lifecycle').add(use('record').open(raw), how) then
    return 0
  end
  if how.parent then use('kept').adopt(how.parent, select(2, use('filters').identify(raw))) end
  return how.due_ms and math.max(how.due_ms, 2) or 1
end

function operations.stage(operation, first, last)
  use('workflows').stage(operation.id, unpack(records, first, last))
  return 1
end

function operations.advance(operation)
  local flow = use('workflows').open(operation.id)
  return flow and use('workflows').advance(flow) and clock.ms or 1
end

function operations.start(plan, first)
  plan.fields = cjson.decode(records[first])
  return use('workflows').start(plan) and operations.advance(plan) or 'Redis did not get all of its steps'
end

function operations.collect(rule, first)
  use('aggregates').collect(rule, records[first])
  return 1
end

return use('once')(request, function()
  local results, first = {}, 1
  for i, operation in ipairs(request.operations) do
    results[i] = operations[operation.op](operation, first, first + operation.count - 1)
    first = first + operation.count
  end
  return { clock.ms, results }
end)
