-- Tells which records a filter means. A filter has any of id, name and search.

local record = use('record')

local filters = {}

-- Text that the bytes of a record with this string must hold, however the
-- writer escaped it: the longest run that no JSON encoder escapes.
function filters.needle(text)
  local longest = ''
  for run in text:gmatch('[%w _:.*@=-]+') do
    if #run > #longest then longest = run end
  end
  return longest
end

function filters.matches(raw, filter)
  if filter.search and not raw:lower():find(filter.search:lower(), 1, true) then return false end
  if not filter.id and not filter.name then return true end

  local name, id = raw:match('^{"name":"([^"\\]*)","id":"([^"\\]*)"')
  if not name then
    local job = record.open(raw)
    -- Listings give a record that is no job this same id.
    name, id = job and job.name, job and job.id or redis.sha1hex(raw):sub(1, 24)
  end
  return (filter.id or id) == id and (filter.name or name) == name
end

return filters
