-- Tells which records a filter means. A filter has any of id, name, search, error and workflow.

local record = use('record')

local filters = {}

-- Text that the bytes of a record with this string must hold, however the
-- writer escaped it: the longest run that no JSON encoder escapes.
local function needle_of(text)
  local longest = ''
  for run in text:gmatch('[%w _:.*@=-]+') do
    if #run > #longest then longest = run end
  end
  return longest
end

-- A record's name and id.
function filters.identify(raw)
  local name, id = raw:match('^{"name":"([^"\\]*)","id":"([^"\\]*)"')
  if name then return name, id end
  local job = record.open(raw)
  -- Listings give a record that is no job this same id.
  return job and job.name, job and job.id or redis.sha1hex(raw):sub(1, 24)
end

local function matches_fields(raw, filter)
  filter.needle = filter.needle or needle_of(filter.error or filter.workflow)
  local job = raw:find(filter.needle, 1, true) and record.open(raw)
  if filter.error then return (job and job:string('err') or '') == filter.error end
  return job and job.cw.flow == filter.workflow and job.cw.role ~= 'callback'
end

function filters.matches(raw, filter)
  if filter.search and not raw:lower():find(filter.search:lower(), 1, true) then return false end
  if filter.id or filter.name then
    local name, id = filters.identify(raw)
    if (filter.id or id) ~= id or (filter.name or name) ~= name then return false end
  end
  return not (filter.error or filter.workflow) or matches_fields(raw, filter)
end

-- One step of a search for an id or a workflow. query: filter, and cursor or nearMs.
-- Returns the entries that match, and the next cursor. The search for an id ends with its job.
function filters.find(place, query)
  local filter = query.filter
  local needle, found, cursor = needle_of(filter.id or filter.workflow), nil, '0'
  local function test(raw) return filters.matches(raw, filter) end
  if query.nearMs then
    found = use('containers').sift(place.near(query.nearMs), '', test)
  else
    found, cursor = place.search(query.cursor, needle, test)
  end
  if filter.id and found[1] then return { found[1] }, '0' end
  return found, cursor
end

local WAITING = { queued = true, scheduled = true, retrying = true }

-- A record as it will run: a waiting by-key job has the args of its latest duplicate.
function filters.as_shown(raw, state)
  local job = WAITING[state] and not use('is-plain')(raw) and record.open(raw)
  if not job then return raw end
  use('unique').refresh(job)
  return job:bytes()
end

return filters
