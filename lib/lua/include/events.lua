-- The stream of lifecycle events. `listeners` exists while a Client subscribes to it.

local keys = use('keys')

local events = {}

function events.are_wanted()
  return redis.call('EXISTS', keys.single('listeners')) == 1
end

-- `json` is an array of events.
function events.publish(json)
  use('wake').publish(keys.single('events'), json)
end

-- Pools publish all other events themselves.
function events.cancelled(job)
  if not events.are_wanted() then return end
  local event = { type = 'cancelled', id = job.id, name = job.name, at = use('clock').ms }
  events.publish(cjson.encode({ event }))
end

return events
