-- What a pool reports of a job, other than that a plain one has succeeded.

local lifecycle, queues, record = use('lifecycle'), use('queues'), use('record')

local outcomes = {}

function outcomes.conclude(raw, name, outcome, request)
  if outcome.unreadable then
    local job = record.open(raw)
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
function outcomes.take_note(list, note)
  if note.id then use('kept').note(note) end
  local job = note.cursor and record.open(redis.call('LINDEX', list, -note.place))
  if not job then return end
  job:set('cursor', note.cursor)
  redis.call('LSET', list, -note.place, job:bytes())
end

return outcomes
