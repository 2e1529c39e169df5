-- Puts records where they wait: in a queue, or in a sorted set.

local keys, util, wake = use('keys'), use('util'), use('wake')

local queues = {}
local known, refusals = {}, {}

function queues.make_known(name)
  if known[name] then return end
  redis.call('SADD', keys.known_jobs, name)
  known[name] = true
end

-- Node refuses such a name; see model/names.ts. A record from another program can still have one.
local function ends_as_other_key(name)
  return (':inprogress:lock:lock_info:max_concurrency:paused:'):find(name:match(':[^:]*$') .. ':', 1, true)
end

local function push(command, name, ...)
  if name:find(':', 1, true) and ends_as_other_key(name) then return "its name ends as another queue's key does" end
  queues.make_known(name)
  local failure = util.failure(redis.pcall(command, keys.queue(name), ...))
  if not failure then wake.pools(name) end
  return failure
end

-- Both return the reason if the queue's key is, or holds, something else.
function queues.push(name, ...)
  return push('LPUSH', name, ...)
end

function queues.push_front(name, raw)
  return push('RPUSH', name, raw)
end

-- Redis's error text if the queue's key holds something else.
function queues.check(name)
  if refusals[name] == nil then refusals[name] = util.failure(redis.pcall('LLEN', keys.queue(name))) or false end
  return refusals[name]
end

-- `due` is {delay = ms} or {at = epoch ms}. Returns epoch ms.
function queues.due_ms(due, whole_seconds)
  local ms = due.at or use('clock').ms + due.delay
  return whole_seconds and math.ceil(ms / 1000) * 1000 or ms
end

-- set: scheduled, retry or chores
function queues.schedule(set, raw, due_ms)
  redis.call('ZADD', keys.single(set), due_ms / 1000, raw)
  wake.requeuers(due_ms)
end

function queues.bury(raw)
  redis.call('ZADD', keys.single('dead'), use('clock').seconds, raw)
end

local wrapped = 0

-- Keeps bytes that are no job in `dead`, inside a record that any client can list.
function queues.bury_unreadable(raw, name, message)
  local now = use('clock').seconds
  wrapped = wrapped + 1
  local id = redis.sha1hex(raw .. wrapped .. table.concat(redis.call('TIME'))):sub(1, 24)
  queues.bury(
    '{"name":' .. cjson.encode(name) .. ',"id":"' .. id .. '","t":' .. now
      .. ',"args":{"raw":' .. cjson.encode(raw) .. '},"err":' .. cjson.encode(message)
      .. ',"failed_at":' .. now .. ',"unreadable":true}'
  )
end

return queues
