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

-- A report has any of these:
--   notes      what handlers have saved on the way
--   done       the places of plain jobs that succeeded, or true if that is all of them
--   outcomes   how the others ended
-- Returns how many jobs left the list.
function settle.apply(list, report, request)
  if report.notes then
    for _, note in ipairs(report.notes) do use('outcomes').take_note(list, note) end
  end
  if report.done == true then
    redis.call('DEL', list)
    return report.held
  end

  local places, outcomes = report.done or {}, report.outcomes or {}
  -- Newest first, so that jobs that go back to the queue keep their order.
  for i = #outcomes, 1, -1 do
    local place = outcomes[i].place
    use('outcomes').conclude(redis.call('LINDEX', list, -place), report.name, outcomes[i], request)
    places[#places + 1] = place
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
