-- The places where jobs are, behind one interface for the Client's scripts.
--
-- A place has `state`, the state of its jobs, and these functions:
--   size()
--   slice(start, count, reverse)   entries in running order, from 0
--   search(cursor, needle, test)   entries whose record holds the text and passes the test, and
--                                  the next cursor, which is '0' at the start and at the end
--   near(ms)                       only for a sorted set: entries with this score
--   remove(entries)
-- An entry is {raw, score}, with whatever else the place needs to remove it.

local keys, containers = use('keys'), use('containers')
local sorted_set, list, joined = containers.sorted_set, containers.list, containers.joined

-- Jobs that wait for their concurrency key. See per-key.lua.
local function parked(name)
  local set = sorted_set(keys.of('parked', name), 'queued')

  local function record_in(member)
    return member:sub(use('per-key').HEAD_LENGTH + 1)
  end

  local function unwrap(members, ...)
    local entries = {}
    for i, member in ipairs(members) do
      entries[i] = { raw = record_in(member.raw), parked = member }
    end
    return entries, ...
  end

  return {
    state = set.state,
    size = set.size,
    slice = function(...) return unwrap(set.slice(...)) end,
    search = function(cursor, needle, test)
      return unwrap(set.search(cursor, needle, function(member) return test(record_in(member)) end))
    end,
    remove = function(entries)
      for _, entry in ipairs(entries) do set.remove({ entry.parked }) end
    end,
  }
end

-- Only its pool takes a job from here.
local function running(name)
  local parts = {}
  for _, pool in ipairs(redis.call('HKEYS', keys.queue_part(name, 'lock_info'))) do
    local part = list(keys.in_progress(name, pool), 'running')
    part.name, part.pool, part.remove = name, pool, function() end
    parts[#parts + 1] = part
  end
  local place = joined(parts, 'running')
  -- These lists shift all the time, so they are searched in one go. Slots bound their length.
  function place.search(_, needle, test)
    return containers.sift(place.slice(0, place.size()), needle, test), '0'
  end
  return place
end

local SET_STATES = { scheduled = 'scheduled', retry = 'retrying', dead = 'dead' }

-- where: {kind = scheduled | retry | dead}, or {kind = queue | running, name}
return function(where)
  if where.kind == 'running' then return running(where.name) end
  if where.kind == 'queue' then
    return joined({ list(keys.queue(where.name), 'queued'), parked(where.name) }, 'queued')
  end
  return sorted_set(keys.single(where.kind), SET_STATES[where.kind])
end
