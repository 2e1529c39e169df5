-- Groups one slice of the dead jobs, newest first, by name and error.
--
-- request: start, count
-- reply: {dead jobs in all, {{name, error, count, latest score, its id}...}}

local dead, record = use('places')({ kind = 'dead' }), use('record')

local groups, by_cause = {}, {}
for _, entry in ipairs(dead.slice(request.start, request.count, true)) do
  local job = record.open(entry.raw)
  local name, message = job and job.name or '', job and job:string('err') or ''
  local cause = name .. '\0' .. message
  if not by_cause[cause] then
    by_cause[cause] = { name, message, 0, entry.score, select(2, use('filters').identify(entry.raw)) }
    groups[#groups + 1] = by_cause[cause]
  end
  by_cause[cause][3] = by_cause[cause][3] + 1
end
return { dead.size(), groups }
