-- Reads one slice of a place.
--
-- request: where, start, count, reverse, filter; of the matches, skip and take
-- reply: {size of the place, matches in the slice, {{record, score}...}}

local place, filters = use('places')(request.where), use('filters')

local function as_it_will_run(raw)
  local job = place.state == 'queued' and not use('plain').is(raw) and use('record').open(raw)
  if not job then return raw end
  use('unique').refresh(job)
  return job:bytes()
end

local matches, rows = 0, {}
for _, entry in ipairs(place.slice(request.start, request.count, request.reverse)) do
  if filters.matches(entry.raw, request.filter) then
    matches = matches + 1
    if matches > request.skip and #rows < request.take then
      rows[#rows + 1] = { as_it_will_run(entry.raw), entry.score or '' }
    end
  end
end
return { place.size(), matches, rows }
