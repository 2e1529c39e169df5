-- An action on one slice of a place.
--
-- request: caller, seq, where, filter, action, start, count, and sinceSeconds:
--   jobs that died after that time are left, so that none is retried twice
-- reply: {jobs taken, jobs looked at}

local place, filters = use('places')(request.where), use('filters')

local function is_new(entry)
  local score = request.sinceSeconds and tonumber(entry.score)
  return score and score > request.sinceSeconds and score <= use('clock').seconds
end

return use('once')(request, function()
  use('util').allow_when_full()
  local entries, chosen = place.slice(request.start, request.count), {}
  for _, entry in ipairs(entries) do
    if not is_new(entry) and filters.matches(entry.raw, request.filter) then
      chosen[#chosen + 1] = entry
    end
  end
  return { use('actions')(request.action, place, chosen), #entries }
end)
