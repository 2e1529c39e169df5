local util = {}

-- How many jobs one call may handle. Keeps scripts short, and far below the
-- 8,000 values at which unpack fails.
util.SLICE = 1000

-- A full Redis refuses a script whose first write could take memory, and lets
-- a script that has written anything run to its end. Scripts that work off
-- jobs call this first, so that pools can drain a full Redis.
function util.allow_when_full()
  redis.call('DEL', KEYS[2])
end

-- The error text of a redis.pcall reply, if it is one.
function util.failure(reply)
  return type(reply) == 'table' and reply.err or nil
end

function util.hash(key)
  local flat, fields = redis.call('HGETALL', key), {}
  for i = 1, #flat, 2 do
    fields[flat[i]] = flat[i + 1]
  end
  return fields
end

return util
