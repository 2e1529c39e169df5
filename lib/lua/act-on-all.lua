-- An action on one slice of a place.
--
-- request: caller, seq, where, filter, action, start, count, and sinceSeconds:
--   jobs that died or were queued after that time are left
-- reply: {jobs taken, jobs looked at}

local place, filters = use('places')(request.where), use('filters')

local function is_new(entry)
  local time = tonumber(entry.score or entry.raw:match('^{"name":"[^"]*","id":"[^"]*","t":(%d+),'))
  return time and time > request.sinceSeconds and time <= use('clock').seconds
end

return use('once')(request, function()
  use('allow-when-full')()
  local entries = use('util').batch(function(count) return place.slice(request.start, count) end, request.count)
  local chosen = {}
  for _, entry in ipairs(entries) do
    if not is_new(entry) and filters.matches(entry.raw, request.filter) then
      chosen[#chosen + 1] = entry
    end
  end
  return { use('actions')(request.action, place, chosen), #entries }
end)
