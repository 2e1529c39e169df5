-- One step of the search for a job by id.
--
-- request: where, filter, and cursor or nearMs; see filters.find
-- reply: {next cursor, and if it was found: record, score}

local place = use('places')(request.where)
local entries, cursor = use('filters').find(place, request)
if not entries[1] then return { cursor } end
return { cursor, use('filters').as_shown(entries[1].raw, place.state), entries[1].score or '' }
