-- Ends the attempts that a pool reports for one name, and returns how many jobs left the list.
--
-- A pool names a job by its place in the in-progress list, 1 for the oldest, so
-- that no job's bytes travel back. A report has any of these:
--   notes      what handlers have saved on the way
--   done       the places of plain jobs that succeeded, or true if that is all of them
--   outcomes   how the others ended

return function(list, report, request)
  local SETTLED = '\0settled'
  for i = 1, report.notes and #report.notes or 0 do use('outcomes').take_note(list, report.notes[i]) end

  local places = report.done or {}
  -- Newest first, so that jobs that go back to the queue keep their order.
  for i = report.outcomes and #report.outcomes or 0, 1, -1 do
    local outcome = report.outcomes[i]
    use('outcomes').conclude(redis.call('LINDEX', list, -outcome.place), report.name, outcome, request)
    places[#places + 1] = outcome.place
  end
  if places == true or #places == report.held then
    redis.call('DEL', list)
    return report.held
  end
  for i = 1, #places do redis.call('LSET', list, -places[i], SETTLED) end
  if #places > 0 then redis.call('LREM', list, -#places, SETTLED) end
  return #places
end
