-- The operations of enqueue.lua other than `push`. Each takes its records, from `first` to `last`.

local clock, is_plain, renew, queues = use('clock'), use('is-plain'), use('renew'), use('queues')

local operations = {}

function operations.add(how, records, first)
  local raw = records[first]
  how.due_ms = how.due and queues.due_ms(how.due, how.wholeSeconds)
  if how.joins then
    local flow = use('workflows').open(how.joins)
    if not flow or flow.state ~= 'running' then return 'Its workflow is no longer running' end
  end

  local name, renewed = renew(raw, clock.seconds)
  local refusal = name and not how.due_ms and queues.check(name)
  if refusal then return refusal end
  if name and how.due_ms and is_plain(raw) then
    queues.make_known(name)
    queues.schedule('scheduled', renewed, how.due_ms)
  elseif not use('lifecycle').add(use('record').open(raw), how) then
    return 0
  end
  if how.parent then use('kept').adopt(how.parent, select(2, use('filters').identify(raw))) end
  return how.due_ms and math.max(how.due_ms, 2) or 1
end

function operations.stage(operation, records, first, last)
  use('workflows').stage(operation.id, unpack(records, first, last))
  return 1
end

function operations.advance(operation)
  local flow = use('workflows').open(operation.id)
  return flow and use('workflows').advance(flow) and clock.ms or 1
end

function operations.start(plan, records, first)
  plan.fields = cjson.decode(records[first])
  return use('workflows').start(plan) and operations.advance(plan) or 'Redis did not get all of its steps'
end

function operations.collect(rule, records, first)
  use('aggregates').collect(rule, records[first])
  return 1
end

return operations
