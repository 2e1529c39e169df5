-- Takes jobs from one queue for one pool, within the queue's limits.

local keys, plain, util = use('keys'), use('plain'), use('util')

local claim = {}

-- The state of a queue for the length of one exchange.
function claim.open(name, pool)
  local key = keys.queue(name)
  local flags = redis.call(
    'MGET', key .. ':paused', key .. ':max_concurrency', key .. ':lock', keys.of('limits', name)
  )
  local limit, running = tonumber(flags[2]) or 0, tonumber(flags[3]) or 0
  return {
    name = name,
    key = key,
    list = keys.in_progress(name, pool),
    limit = flags[1] and 0 or (limit > 0 and limit or math.huge),
    rate = flags[4] and use('limits').of(name, flags[4]).rate,
    running_before = running,
    running = running,
    claimed = {},
  }
end

local function room(queue)
  return queue.limit - math.max(queue.running, 0)
end

-- Of the jobs that have crashed twice, a pool runs one at a time, so that the
-- one that kills its process does not take its neighbours to `dead` with it.
local function must_wait(job, request)
  if (job.cw.crashes or 0) < (request.suspectAt[job.name] or 2) then return false end
  if request.hasSuspect then return true end
  request.hasSuspect = true
  return false
end

-- Returns the bytes to run, or nil if the job does not start.
local function start(raw, request, passed_over)
  if request.isCancelling and use('cancelling').catches(raw) then return nil end
  if plain.is(raw) then return raw end
  local job = use('record').open(raw)
  -- The pool finds out that it is unreadable, and says why.
  if not job then return raw end
  if must_wait(job, request) then
    passed_over[#passed_over + 1] = raw
    return nil
  end
  return use('lifecycle').start(job) and job:bytes() or nil
end

-- Returns how many jobs it took.
function claim.take(queue, most, request)
  local wanted = math.min(most, room(queue), util.SLICE)
  if queue.rate then wanted = use('rate').room(queue.name, queue.rate, wanted) end
  local taken, passed_over, seen = {}, {}, 0
  while #taken < wanted and seen < wanted + util.SLICE do
    local asked = wanted - #taken
    local popped = redis.pcall('RPOP', queue.key, asked) or {}
    for _, raw in ipairs(popped) do
      taken[#taken + 1] = start(raw, request, passed_over)
    end
    seen = seen + #popped
    if #popped < asked then break end
  end
  for i = #passed_over, 1, -1 do
    redis.call('RPUSH', queue.key, passed_over[i])
  end
  queue.stuck = #passed_over > 0 and #taken < wanted

  if #taken > 0 then
    redis.call('LPUSH', queue.list, unpack(taken))
    queue.running = queue.running + #taken
    for _, raw in ipairs(taken) do queue.claimed[#queue.claimed + 1] = raw end
    if queue.rate then use('rate').count(queue.name, queue.rate, #taken) end
  end
  return #taken
end

local EMPTY, OPEN, BLOCKED = 0, 1, 2

-- Writes the counters, passes on the word of any work that is left, and returns
-- the queue's part of the reply.
function claim.close(queue, pool)
  local name, wake = queue.name, use('wake')
  if queue.running ~= queue.running_before then
    local slots = use('slots')
    slots.set_total(name, queue.running)
    slots.set_share(name, pool, redis.call('LLEN', queue.list))
  end

  local waiting = redis.pcall('LLEN', queue.key)
  local state, wait_ms = EMPTY, 0
  if type(waiting) == 'number' and waiting > 0 then
    if queue.rate then wait_ms = use('rate').wait_ms(name, queue.rate) end
    state = (room(queue) > 0 and not queue.stuck and wait_ms == 0) and OPEN or BLOCKED
  end
  if state == OPEN then wake.pools(name) else wake.await_work(name, pool) end
  return { name, state, queue.claimed, wait_ms }
end

return claim
