-- One step of the search for a job by id, and an action on it if it is there.
--
-- request: caller, seq, where, id, action, and cursor, or nearMs to look only at that score
-- reply: {1 if the action took the job, next cursor}

local place, filters = use('places')(request.where), use('filters')

return use('once')(request, function()
  use('util').allow_when_full()
  local entries, cursor
  if request.nearMs then
    entries, cursor = place.near(request.nearMs), '0'
  else
    entries, cursor = place.search(request.cursor, filters.needle(request.id))
  end
  for _, entry in ipairs(entries) do
    if filters.matches(entry.raw, { id = request.id }) then
      return { use('actions')(request.action, place, { entry }), '0' }
    end
  end
  return { 0, cursor }
end)
