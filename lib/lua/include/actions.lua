-- What an operator can do to jobs.

local lifecycle, is_plain, record = use('lifecycle'), use('is-plain'), use('record')

local actions = {}

-- Each action takes an entry and its state. It returns nil to leave the entry
-- alone, or what to do once the entry has been taken from its place.

function actions.delete(entry, state)
  return function()
    local job = not is_plain(entry.raw) and record.open(entry.raw)
    if job then lifecycle.move(job, state, 'deleted', { parked = entry.parked }) end
  end
end

function actions.cancel(entry, state)
  local job = record.open(entry.raw)
  if not job then return nil end
  if state ~= 'running' then
    return function() lifecycle.move(job, state, 'cancelled', { parked = entry.parked }) end
  end
  -- A Go pool cannot be told, and settles by the very bytes that it claimed.
  local pool, name = entry.part.pool, entry.part.name
  if use('pools').pulse(pool).foreign then return nil end
  -- The job stays with its pool, which must join again, and so learns of the trait.
  return function()
    local keys = use('keys')
    job:set_trait('cancelled', true)
    redis.call('LSET', keys.in_progress(name, pool), entry.index, job:bytes())
    redis.call('SET', keys.of('recheck', pool), 1, 'EX', 3600)
    use('wake').publish(keys.of('wake', pool), name)
  end
end

local function revive(job)
  for _, field in ipairs({ 'fails', 'err', 'failed_at', 'stack' }) do job:set(field, nil) end
  job:set_trait('crashes', nil)
  -- Whoever retries a job that was too late wants it all the same.
  if (tonumber(job.fields.deadline_ms) or math.huge) <= use('clock').ms then job:set('deadline_ms', nil) end
end

function actions.run(entry, state)
  local job = record.open(entry.raw)
  if not job or job.fields.unreadable == 'true' then return nil end
  return function()
    if state == 'dead' then revive(job) end
    lifecycle.move(job, state, 'queued')
  end
end

-- Returns how many entries the action took.
return function(action, place, entries)
  local taken, steps = {}, {}
  for _, entry in ipairs(entries) do
    local step = actions[action](entry, place.state)
    if step then taken[#taken + 1], steps[#steps + 1] = entry, step end
  end
  place.remove(taken)
  for _, step in ipairs(steps) do step() end
  return #taken
end
