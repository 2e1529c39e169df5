-- request: id, brief (leaves out the log and the children)
-- reply: {{flat fields}, {log lines}, {child ids}}

local keys = use('keys')

local function list(kind)
  return request.brief and {} or redis.call('LRANGE', keys.of(kind, request.id), 0, 999)
end

return { redis.call('HGETALL', keys.of('job', request.id)), list('job_logs'), list('job_children') }
