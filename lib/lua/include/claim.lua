-- Takes jobs from one queue for one pool, within the queue's limits.

-- The state of a queue for the length of one exchange.
local function open(name, pool)
  local key = KEYS[1] .. 'jobs:' .. name
  local flags =
    redis.call('MGET', key .. ':paused', key .. ':max_concurrency', key .. ':lock', KEYS[1] .. 'limits:' .. name)
  local limit, running = tonumber(flags[2]) or 0, tonumber(flags[3]) or 0
  local queue = {
    name = name,
    key = key,
    list = key .. ':' .. pool .. ':inprogress',
    limit = flags[1] and 0 or (limit > 0 and limit or math.huge),
    running_before = running,
    running = running,
    -- The length of the pool's list, once that has changed.
    held = false,
    -- The texts for the reply, once the pool is to hear how the queue stands.
    claimed = false,
  }
  if flags[4] then queue.rate = use('limits').of(name, flags[4]).rate end
  return queue
end

local function ask(queue)
  queue.claimed = queue.claimed or {}
end

local function room(queue)
  return queue.limit - (queue.running > 0 and queue.running or 0)
end

-- Small, plain records go to the pool as one text, which costs both sides less. No JSON holds
-- the separator. Lua hashes each string that it makes, so large ones are better left apart.
local function joined(records)
  local SEPARATOR, LONGEST_FIRST, LONGEST_TEXT = '\30', 512, 512 * 1024
  if #records[1] > LONGEST_FIRST then return nil end
  local text, find, at = table.concat(records, SEPARATOR), string.find, 0
  for _ = 1, #records do at = find(text, SEPARATOR, at + 1, true) end
  return not at and #text <= LONGEST_TEXT and use('is-plain')(text) and text
end

-- Returns how many jobs it took.
local function take(queue, most, request)
  local MOST_AT_ONCE = 1000
  ask(queue)
  local wanted = math.min(most, room(queue), MOST_AT_ONCE)
  if queue.rate then wanted = use('rate').room(queue.name, queue.rate, wanted) end
  local taken = wanted > 0 and redis.pcall('RPOP', queue.key, wanted)
  if not taken then return 0 end
  -- On an error the key holds something else, and the pool's other queues go on.
  if taken.err or queue.is_stuck then queue.is_stuck = taken.err ~= nil end
  if queue.is_stuck then return 0 end
  local text = not request.isCancelling and joined(taken)
  if text then table.insert(queue.claimed, text) else taken = use('admit')(taken, wanted, queue, request) end
  if #taken == 0 then return 0 end

  queue.held = redis.call('LPUSH', queue.list, unpack(taken))
  queue.running = queue.running + #taken
  if queue.rate then use('rate').count(queue.name, queue.rate, #taken) end
  return #taken
end

-- Writes the counters, passes on the word of any work that is left, and adds
-- the queue's part to the reply.
local function close(queue, pool, reply)
  local EMPTY, OPEN, BLOCKED = 0, 1, 2
  local name, claimed = queue.name, queue.claimed
  if queue.running ~= queue.running_before then use('set-locks')(queue.key, queue.running, pool, queue.held) end
  -- Without a limit, nobody has been waiting for the slots that were freed.
  if not claimed and queue.limit == math.huge then return end

  local waiting = redis.pcall('LLEN', queue.key)
  local state, wait_ms = EMPTY, 0
  if type(waiting) == 'number' and waiting > 0 then
    if queue.rate then wait_ms = use('rate').wait_ms(name, queue.rate) end
    state = (room(queue) > 0 and not queue.is_stuck and wait_ms == 0) and OPEN or BLOCKED
  end
  if state ~= OPEN then
    use('wake').await_work(name, pool)
  elseif redis.call('EXISTS', KEYS[1] .. 'idle:' .. name) == 1 then
    use('wake').pools(name)
  end

  local at, count = #reply + 4, claimed and #claimed or 0
  reply[at - 3], reply[at - 2], reply[at - 1], reply[at] = name, state, wait_ms, count
  for i = 1, count do reply[at + i] = claimed[i] end
end

return { open = open, ask = ask, take = take, close = close }
