-- What an operator can do to waiting and dead jobs.

local lifecycle, plain, record = use('lifecycle'), use('plain'), use('record')

local actions = {}

-- Each action takes a record and its state. It returns nil to leave the record
-- alone, or what to do once the record has been taken from its place.

function actions.delete(raw, state)
  return function()
    local job = not plain.is(raw) and record.open(raw)
    if job then lifecycle.move(job, state, 'deleted') end
  end
end

function actions.run(raw, state)
  local job = record.open(raw)
  if not job or job.fields.unreadable then return nil end
  return function()
    if state == 'dead' then
      for _, field in ipairs({ 'fails', 'err', 'failed_at', 'stack' }) do job:set(field, nil) end
      job:set_trait('crashes', nil)
    end
    lifecycle.move(job, state, 'queued')
  end
end

-- Returns how many entries the action took.
return function(action, place, entries)
  local taken, steps = {}, {}
  for _, entry in ipairs(entries) do
    local step = actions[action](entry.raw, place.state)
    if step then taken[#taken + 1], steps[#steps + 1] = entry, step end
  end
  place.remove(taken)
  for _, step in ipairs(steps) do step() end
  return #taken
end
