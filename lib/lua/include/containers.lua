-- Redis's sorted sets and lists as places. places.lua describes the interface.

local util = use('util')

local function sift(entries, needle, test)
  local found = {}
  for _, entry in ipairs(entries) do
    if entry.raw:find(needle, 1, true) and test(entry.raw) then found[#found + 1] = entry end
  end
  return found
end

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

  function place.search(cursor, needle, test)
    local pattern = '*' .. needle:gsub('[%*%?%[%]\\]', '\\%0') .. '*'
    local reply = redis.call('ZSCAN', key, cursor, 'MATCH', pattern, 'COUNT', util.SLICE)
    return sift(entries_of(reply[2]), needle, test), reply[1]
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
  -- Steps overlap, for the found jobs and any others that are removed in between.
  function place.search(cursor, needle, test)
    local start = math.max(tonumber(cursor) - 1, 0)
    local entries = place.slice(start, util.SLICE, true)
    local found = sift(entries, needle, test)
    if #entries < util.SLICE then return found, '0' end
    return found, tostring(1 + start + math.max(util.SLICE - 50 - #found, 0))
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

-- Several places as one. `search` goes from the last to the first, as jobs do.
local function joined(parts, state)
  local place = { state = state }

  local function own(part, entries, into)
    for _, entry in ipairs(entries) do
      entry.part, into[#into + 1] = part, entry
    end
    return into
  end

  function place.size()
    local size = 0
    for _, part in ipairs(parts) do size = size + part.size() end
    return size
  end

  function place.slice(start, count, reverse)
    local entries = {}
    for i = 1, #parts do
      local part = parts[reverse and #parts + 1 - i or i]
      if #entries < count then own(part, part.slice(start, count - #entries, reverse), entries) end
      start = math.max(start - part.size(), 0)
    end
    return entries
  end

  -- A cursor is how many parts are done, and the cursor within the next.
  function place.search(cursor, needle, test)
    local done, inner = (cursor .. ' 0'):match('^(%d+) (%d+)')
    local part, found = parts[#parts - done], nil
    found, inner = part.search(inner, needle, test)
    if inner == '0' then done = done + 1 end
    return own(part, found, {}), tonumber(done) == #parts and '0' or done .. ' ' .. inner
  end

  function place.remove(entries)
    for _, part in ipairs(parts) do
      local its = {}
      for _, entry in ipairs(entries) do
        if entry.part == part then its[#its + 1] = entry end
      end
      part.remove(its)
    end
  end

  return place
end

return { sift = sift, sorted_set = sorted_set, list = list, joined = joined }
