-- request: id, brief (leaves out the log and the children)
-- reply: {{flat fields}, {log lines}, {child ids}}

local keys = use('keys')

local function list(kind)
  return request.brief and {} or redis.call('LRANGE', keys.of(kind, request.id), 0, 999)
end

local kept, flat = use('util').hash(keys.of('job', request.id)), {}
kept.record = kept.record and use('filters').as_shown(kept.record, kept.state)
for field, value in pairs(kept) do
  flat[#flat + 1], flat[#flat + 2] = field, value
end
return { flat, list('job_logs'), list('job_children') }
