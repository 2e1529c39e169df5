-- Key and channel names. docs/format.md says what each holds. The path of plain
-- jobs spells its own out; exchange.lua says why.

local prefix = KEYS[1]

local keys = {
  known_jobs = prefix .. 'known_jobs',
  pools = prefix .. 'worker_pools',
}

function keys.queue(name)
  return prefix .. 'jobs:' .. name
end

function keys.in_progress(name, pool)
  return prefix .. 'jobs:' .. name .. ':' .. pool .. ':inprogress'
end

-- part: lock, lock_info, max_concurrency or paused
function keys.queue_part(name, part)
  return prefix .. 'jobs:' .. name .. ':' .. part
end

-- One of a kind, such as the sorted sets scheduled, retry and dead.
function keys.single(kind)
  return prefix .. kind
end

-- One of many, such as worker_pools:POOL.
function keys.of(kind, id)
  return prefix .. kind .. ':' .. id
end

return keys
