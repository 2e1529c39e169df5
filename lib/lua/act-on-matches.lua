-- One step of a search through a place, and an action on the jobs that it finds.
--
-- request: caller, seq, where, filter (an id or a workflow), action,
--   and cursor, or nearMs to look only at that score
-- reply: {jobs that the action took, next cursor}

local place = use('places')(request.where)

return use('once')(request, function()
  use('allow-when-full')()
  -- Any job with this id is by now a new one.
  local id = request.action == 'cancel' and request.filter.id
  if id and use('cancelling').has_caught(id) then return { 1, '0' } end
  local entries, cursor = use('filters').find(place, request)
  return { use('actions')(request.action, place, entries), cursor }
end)
