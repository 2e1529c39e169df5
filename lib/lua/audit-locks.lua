-- Compares lock counters with the in-progress lists, and can make them agree.
--
-- request: names, pools (the registered ones), repair
-- reply: the names whose counters were wrong

local keys, set_locks, util = use('keys'), use('set-locks'), use('util')

-- A Go pool leaves an updated by-key job in its list after it has freed the
-- slot. Counting such entries would block a limited queue for good.
local function true_share(name, pool, share)
  local list = keys.in_progress(name, pool)
  local held = redis.call('LLEN', list)
  if share >= held or not use('pools').pulse(pool).foreign then return held end
  for _, raw in ipairs(redis.call('LRANGE', list, 0, util.SLICE - 1)) do
    if not use('is-plain')(raw) then held = held - 1 end
  end
  return math.max(share, held)
end

local function audit(name)
  local shares = util.hash(keys.queue_part(name, 'lock_info'))
  for _, pool in ipairs(request.pools) do shares[pool] = shares[pool] or 0 end

  local total, wrong = 0, false
  for pool, stored in pairs(shares) do
    local held = true_share(name, pool, tonumber(stored) or 0)
    total = total + held
    if held ~= tonumber(stored) then
      wrong = true
      if request.repair then set_locks(keys.queue(name), nil, pool, held) end
    end
    -- A Go reaper can forget a pool and leave its jobs. Listed again, it gets reaped.
    if held > 0 and request.repair then redis.call('SADD', keys.pools, pool) end
  end

  if total == tonumber(redis.call('GET', keys.queue_part(name, 'lock')) or 0) then return wrong end
  if request.repair then
    set_locks(keys.queue(name), total)
    use('wake').pools(name)
  end
  return true
end

if request.repair then use('allow-when-full')() end
local wrong = {}
for _, name in ipairs(request.names) do
  if audit(name) then wrong[#wrong + 1] = name end
end
return wrong
