-- A name's rate limit and limit per key, as the latest pool to start has written them.

local keys = use('keys')

local limits = {}
local known = {}

-- `json` is the stored value, if the caller has read it already.
function limits.of(name, json)
  if not known[name] then
    local ok, value = pcall(cjson.decode, json or redis.call('GET', keys.of('limits', name)) or '{}')
    known[name] = ok and type(value) == 'table' and value or {}
  end
  return known[name]
end

-- Until a pool has said otherwise it is 1, which keeps each key's jobs in order.
function limits.per_key(name)
  local all = limits.of(name)
  if not all.perKey then
    local has_pool = redis.call('EXISTS', keys.queue_part(name, 'max_concurrency')) == 1
    all.perKey = has_pool and math.huge or 1
  end
  return all.perKey
end

return limits
