local util = {}

-- How many jobs one call may handle. Keeps scripts short, and far below the
-- 8,000 values at which unpack fails.
util.SLICE = 1000

-- How many bytes of records one call may open. Opening is slow for large args with many values.
util.BYTES = 2 * 1024 * 1024

-- Up to `most` records or entries from `fetch(count)`, within BYTES, and one at least if there is any.
function util.batch(fetch, most)
  local first = fetch(1)[1]
  if not first then return {} end
  -- Neighbours tend to be alike, so this spares most of what would be fetched in vain.
  local items = fetch(math.min(most, math.ceil(util.BYTES / (#(first.raw or first) + 1))))
  local batch, bytes = {}, 0
  for i, item in ipairs(items) do
    batch[i], bytes = item, bytes + #(item.raw or item)
    if bytes >= util.BYTES then break end
  end
  return batch
end

-- Some versions of Redis pass a large round number to a command as 1e+9.
function util.digits(number)
  return string.format('%.0f', number)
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
