-- request: names
-- reply: {waiting, running, latency ms, 1 if paused, limit, other limits as JSON} per name

local keys, clock = use('keys'), use('clock')

local function latency(queue)
  local first = queue.slice(0, 1)[1]
  if not first then return 0 end
  local t = first.raw:match('^{"name":"[^"\\]+","id":"[^"\\]*","t":(%d+),')
  if not t then
    local job = use('record').open(first.raw)
    t = job and job.fields.t
  end
  return math.max(clock.ms - (tonumber(t) or math.huge) * 1000, 0)
end

local rows = {}
for i, name in ipairs(request.names) do
  local queue = use('places')({ kind = 'queue', name = name })
  local paused = redis.call('EXISTS', keys.queue_part(name, 'paused'))
  local limit = tonumber(redis.call('GET', keys.queue_part(name, 'max_concurrency'))) or 0
  local others = redis.call('GET', keys.of('limits', name)) or '{}'
  local running = tonumber(redis.call('GET', keys.queue_part(name, 'lock'))) or 0
  rows[i] = { queue.size(), math.max(running, 0), latency(queue), paused, limit, others }
end
return rows
