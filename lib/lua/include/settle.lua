-- Ends the attempts that a pool reports for one name.
--
-- A pool names a job by its place in the in-progress list, 1 for the oldest, so
-- that no job's bytes travel back. Only the pool adds to that list. While the
-- list is as long as the pool believes, it holds what the pool believes.

local SETTLED = '\0settled'

local settle = {}

function settle.owns(list, report)
  return redis.call('LLEN', list) == report.held
end

local function conclude(raw, name, outcome, request)
  local lifecycle, queues = use('lifecycle'), use('queues')
  if outcome.unreadable then
    local job = use('record').open(raw)
    if job then lifecycle.move(job, 'running', 'discarded') end
    return queues.bury_unreadable(raw, name, outcome.unreadable)
  end
  local job = lifecycle.open(raw, name)
  if not job then return end
  for _, field in ipairs(outcome.fields or {}) do
    job:set(field[1], field[2] or nil)
  end
  if outcome.failed then job:set('failed_at', tostring(use('clock').seconds)) end
  outcome.due_ms = outcome.delay and queues.due_ms(outcome, request.wholeSeconds)
  lifecycle.move(job, 'running', outcome.to, outcome)
end

-- note: place, and a cursor or what kept.note takes
local function take_note(list, note)
  if note.id then use('kept').note(note) end
  local job = note.cursor and use('record').open(redis.call('LINDEX', list, -note.place))
  if not job then return end
  job:set('cursor', note.cursor)
  redis.call('LSET', list, -note.place, job:bytes())
end

-- report.notes: what handlers have saved on the way.
-- report.done: the places of plain jobs that succeeded. report.outcomes: the rest.
-- Returns how many jobs left the list.
function settle.apply(list, report, request)
  for _, note in ipairs(report.notes) do take_note(list, note) end

  local places = report.done
  -- Newest first, so that jobs that go back to the queue keep their order.
  for i = #report.outcomes, 1, -1 do
    local outcome = report.outcomes[i]
    conclude(redis.call('LINDEX', list, -outcome.place), report.name, outcome, request)
    places[#places + 1] = outcome.place
  end

  if #places == report.held then
    redis.call('DEL', list)
  elseif #places > 0 then
    for _, place in ipairs(places) do
      redis.call('LSET', list, -place, SETTLED)
    end
    redis.call('LREM', list, -#places, SETTLED)
  end
  return #places
end

return settle
