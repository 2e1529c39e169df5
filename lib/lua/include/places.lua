-- The places where jobs wait, behind one interface for the Client's scripts.
--
-- A place has `state`, the state of its jobs, and these functions:
--   size()
--   slice(start, count, reverse)   entries in running order, from 0
--   search(cursor, needle)         entries that hold the text, and the next cursor ('0' at the end)
--   remove(entries)
-- An entry is {raw, score}, with whatever else the place needs to remove it.

local keys, util = use('keys'), use('util')

local function sorted_set(key, state)
  local place = { state = state }

  local function entries_of(flat)
    local entries = {}
    for i = 1, #flat, 2 do
      entries[#entries + 1] = { raw = flat[i], score = flat[i + 1] }
    end
    return entries
  end

  function place.size()
    return redis.call('ZCARD', key)
  end

  function place.slice(start, count, reverse)
    local command = reverse and 'ZREVRANGE' or 'ZRANGE'
    return entries_of(redis.call(command, key, start, start + count - 1, 'WITHSCORES'))
  end

  function place.near(ms)
    local least, most = (ms - 1) / 1000, (ms + 1) / 1000
    return entries_of(
      redis.call('ZRANGEBYSCORE', key, least, most, 'WITHSCORES', 'LIMIT', 0, util.SLICE)
    )
  end

  function place.search(cursor, needle)
    local pattern = '*' .. needle:gsub('[%*%?%[%]\\]', '\\%0') .. '*'
    local reply = redis.call('ZSCAN', key, cursor, 'MATCH', pattern, 'COUNT', util.SLICE)
    return entries_of(reply[2]), reply[1]
  end

  function place.remove(entries)
    for _, entry in ipairs(entries) do
      redis.call('ZREM', key, entry.raw)
    end
  end

  return place
end

local function list(key, state)
  local place = { state = state }
  local REMOVED = '\0removed'

  function place.size()
    local size = redis.pcall('LLEN', key)
    return util.failure(size) and 0 or size
  end

  function place.slice(start, count, reverse)
    local size = place.size()
    if start >= size then return {} end
    local first = reverse and start or math.max(size - start - count, 0)
    local raws = redis.call('LRANGE', key, first, (reverse and start + count or size - start) - 1)
    local entries = {}
    for i, raw in ipairs(raws) do
      entries[reverse and i or #raws + 1 - i] = { raw = raw, index = first + i - 1 }
    end
    return entries
  end

  -- From the left, where claims shift nothing and pushes only show a job twice.
  -- Steps overlap, for the jobs that others remove in between.
  function place.search(cursor, needle)
    local start, found = tonumber(cursor), {}
    local entries = place.slice(start, util.SLICE, true)
    for _, entry in ipairs(entries) do
      if entry.raw:find(needle, 1, true) then found[#found + 1] = entry end
    end
    if #entries < util.SLICE then return found, '0' end
    return found, tostring(start + math.max(util.SLICE - 50 - #found, 1))
  end

  function place.remove(entries)
    if #entries == 0 then return end
    local size = place.size()
    if entries[1].index == size - 1 and entries[#entries].index == size - #entries then
      return redis.call('LTRIM', key, 0, -#entries - 1)
    end
    for _, entry in ipairs(entries) do
      redis.call('LSET', key, entry.index, REMOVED)
    end
    local direction = entries[1].index < size / 2 and 1 or -1
    redis.call('LREM', key, direction * #entries, REMOVED)
  end

  return place
end

local SET_STATES = { scheduled = 'scheduled', retry = 'retrying', dead = 'dead' }

-- where: {kind = scheduled | retry | dead}, or {kind = queue, name}
return function(where)
  if where.kind == 'queue' then return list(keys.queue(where.name), 'queued') end
  return sorted_set(keys.single(where.kind), SET_STATES[where.kind])
end
