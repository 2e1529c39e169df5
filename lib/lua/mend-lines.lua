-- Recounts the lines of concurrency keys. A line that counts a job which was deleted by
-- hand, or run by a Go pool, would keep its parked jobs waiting for ever.
--
-- request: names. One call recounts one of them at most.
-- reply: {how many names are done, the last of those if its lines were wrong, or ''}

local keys, per_key, util = use('keys'), use('per-key'), use('util')

-- A longer queue is left until it has been worked off.
local MOST_JOBS = util.SLICE / 2

local function count_by_line(place)
  local counts = {}
  for _, entry in ipairs(place.slice(0, MOST_JOBS)) do
    local job = use('record').open(entry.raw)
    local id = job and job.cw.turn and job.cw.key and per_key.line_id(job)
    if id then counts[id] = (counts[id] or 0) + 1 end
  end
  return counts
end

local function mend(name, queued, running)
  -- Lines that are right have a job each, so the first page holds wrong ones if there are any.
  local page = redis.call('HSCAN', keys.of('lines', name), 0, 'COUNT', util.SLICE)[2]
  local was_wrong = false
  for i = 1, #page, 2 do
    local runs = running[page[i]] or 0
    was_wrong = per_key.recount(name, page[i], (queued[page[i]] or 0) + runs, runs) or was_wrong
  end
  return was_wrong
end

for done, name in ipairs(request.names) do
  if redis.call('EXISTS', keys.of('lines', name)) == 1 then
    local queue = use('containers').list(keys.queue(name))
    local running = use('places')({ kind = 'running', name = name })
    if queue.size() + running.size() <= MOST_JOBS then
      use('allow-when-full')()
      return { done, mend(name, count_by_line(queue), count_by_line(running)) and name or '' }
    end
  end
end
return { #request.names, '' }
