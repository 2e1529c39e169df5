-- Moves a slice of the scheduled and retried jobs that are due to their queues,
-- whether or not any pool handles their names.
--
-- reply: {jobs moved, ms until the next is due, or -1 if there is none}

local keys, clock, util = use('keys'), use('clock'), use('util')

local function promote(raws, state)
  local plain, lifecycle, queues = use('plain'), use('lifecycle'), use('queues')
  for _, raw in ipairs(raws) do
    local name, renewed = plain.renew(raw, clock.seconds)
    if not (name and plain.is(raw) and not queues.push(name, renewed)) then
      local job = lifecycle.open(raw, '')
      if job then lifecycle.move(job, state, 'queued') end
    end
  end
end

local function wait_for_first(key)
  local first = redis.call('ZRANGE', key, 0, 0, 'WITHSCORES')[2]
  -- The margin absorbs the error of a millisecond that was stored as a fraction.
  return first and math.max(math.ceil(tonumber(first) * 1000 - clock.ms - 0.01), 0) or math.huge
end

local moved, wait = 0, math.huge
for _, set in ipairs({ { 'scheduled', 'scheduled' }, { 'retry', 'retrying' } }) do
  local key = keys.single(set[1])
  local until_first = wait_for_first(key)
  if until_first == 0 then
    local now = (clock.ms + 0.01) / 1000
    local due = redis.call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, util.SLICE / 2)
    if #due > 0 then redis.call('ZREMRANGEBYRANK', key, 0, #due - 1) end
    promote(due, set[2])
    moved, until_first = moved + #due, wait_for_first(key)
  end
  wait = math.min(wait, until_first)
end
return { moved, wait < 2 ^ 31 and wait or -1 }
