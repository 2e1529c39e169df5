-- Takes jobs from one queue for one pool, within the queue's limits.

local keys, plain, call = use('keys'), use('plain'), redis.call

local SLICE = use('util').SLICE
local UNLIMITED = math.huge
local EMPTY, OPEN, BLOCKED = 0, 1, 2
-- Small records go to the pool joined, which costs both sides less. No JSON holds the separator.
local SEPARATOR, MOST_JOINED_BYTES = '\30', 256 * 1024

local claim = {}

-- The state of a queue for the length of one exchange.
function claim.open(name, pool)
  local key = keys.queue(name)
  local flags =
    call('MGET', key .. ':paused', key .. ':max_concurrency', key .. ':lock', keys.of('limits', name))
  local limit, running = tonumber(flags[2]) or 0, tonumber(flags[3]) or 0
  return {
    name = name,
    key = key,
    list = keys.in_progress(name, pool),
    limit = flags[1] and 0 or (limit > 0 and limit or UNLIMITED),
    rate = flags[4] and use('limits').of(name, flags[4]).rate,
    running_before = running,
    running = running,
    -- The length of the pool's list, once that has changed.
    held = false,
    claimed = {},
    -- Whether the pool is to hear how the queue stands.
    is_asked = false,
  }
end

local function room(queue)
  return queue.limit - (queue.running > 0 and queue.running or 0)
end

-- One look at them all costs less than one at each, unless it means a large copy.
local function are_small_and_plain(records)
  if #records[1] * #records > MOST_JOINED_BYTES then return false end
  local all = table.concat(records)
  return #all <= MOST_JOINED_BYTES and plain.is(all) and not all:find(SEPARATOR, 1, true)
end

-- Returns how many jobs it took.
function claim.take(queue, most, request)
  queue.is_asked = true
  local wanted = math.min(most, room(queue), SLICE)
  if queue.rate then wanted = use('rate').room(queue.name, queue.rate, wanted) end
  local taken = wanted > 0 and redis.pcall('RPOP', queue.key, wanted)
  if not taken then return 0 end
  -- The key holds something else. The pool's other queues go on.
  queue.is_stuck = taken.err ~= nil
  if queue.is_stuck then return 0 end
  local is_joined = not request.isCancelling and are_small_and_plain(taken)
  if not is_joined then taken = use('admit')(taken, wanted, queue, request) end
  if #taken == 0 then return 0 end

  queue.held = call('LPUSH', queue.list, unpack(taken))
  queue.running = queue.running + #taken
  if queue.rate then use('rate').count(queue.name, queue.rate, #taken) end
  if is_joined then
    table.insert(queue.claimed, table.concat(taken, SEPARATOR))
  else
    -- A record with the separator is no JSON, and neither is what the pool gets in its place.
    for _, raw in ipairs(taken) do table.insert(queue.claimed, raw:find(SEPARATOR, 1, true) and '' or raw) end
  end
  return #taken
end

-- Writes the counters, passes on the word of any work that is left, and adds
-- the queue's part to the reply.
function claim.close(queue, pool, reply)
  local name, wake = queue.name, use('wake')
  if queue.running ~= queue.running_before then
    local slots = use('slots')
    slots.set_total(name, queue.running)
    slots.set_share(name, pool, queue.held)
  end
  -- Without a limit, nobody has been waiting for the slots that were freed.
  if not queue.is_asked and queue.limit == UNLIMITED then return end

  local waiting = redis.pcall('LLEN', queue.key)
  local state, wait_ms = EMPTY, 0
  if type(waiting) == 'number' and waiting > 0 then
    if queue.rate then wait_ms = use('rate').wait_ms(name, queue.rate) end
    state = (room(queue) > 0 and not queue.is_stuck and wait_ms == 0) and OPEN or BLOCKED
  end
  if state == OPEN then wake.pools(name) else wake.await_work(name, pool) end

  local claimed, at = queue.claimed, #reply + 4
  reply[at - 3], reply[at - 2], reply[at - 1], reply[at] = name, state, wait_ms, #claimed
  for i = 1, #claimed do reply[at + i] = claimed[i] end
end

return claim
