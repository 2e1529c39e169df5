-- Reads one slice of a place.
--
-- request: where, start, count, reverse, filter; of the matches, skip and take
-- reply: {size of the place, matches in the slice, {{record, score}...}}

local place, filters = use('places')(request.where), use('filters')

local matches, rows = 0, {}
for _, entry in ipairs(place.slice(request.start, request.count, request.reverse)) do
  if filters.matches(entry.raw, request.filter) then
    matches = matches + 1
    if matches > request.skip and #rows < request.take then
      rows[#rows + 1] = { filters.as_shown(entry.raw, place.state), entry.score or '' }
    end
  end
end
return { place.size(), matches, rows }
