-- Moves a slice of the scheduled and retried jobs that are due to their queues,
-- whether or not any pool handles their names, and does the chores that are due.
--
-- reply: {jobs and chores handled, ms until the next is due, or -1 if there is none}

local keys, clock, util = use('keys'), use('clock'), use('util')

local function promote(raws, state)
  local is_plain, renew, lifecycle, queues = use('is-plain'), use('renew'), use('lifecycle'), use('queues')
  local function move(raw)
    local job = lifecycle.open(raw, '')
    if job then lifecycle.move(job, state, 'queued') end
  end

  -- Plain jobs of one name go in one push. None is overtaken by a job that is not plain.
  local waiting = {}
  local function push_waiting()
    for name, records in pairs(waiting) do
      if queues.push(name, unpack(records)) then
        for _, raw in ipairs(records) do move(raw) end
      end
      waiting[name] = nil
    end
  end

  for _, raw in ipairs(raws) do
    local name, renewed = renew(raw, clock.seconds)
    if name and is_plain(raw) then
      waiting[name] = waiting[name] or {}
      table.insert(waiting[name], renewed)
    else
      push_waiting()
      move(raw)
    end
  end
  push_waiting()
end

-- Chores come first, since they can schedule jobs.
local SETS = {
  { name = 'chores', most = 50, handle = function(due) use('chores').run(due) end },
  { name = 'scheduled', most = util.SLICE / 2, handle = function(due) promote(due, 'scheduled') end },
  { name = 'retry', most = util.SLICE / 2, handle = function(due) promote(due, 'retrying') end },
}

local function wait_for_first(key)
  local first = redis.call('ZRANGE', key, 0, 0, 'WITHSCORES')[2]
  -- The margin absorbs the error of a millisecond that was stored as a fraction.
  return first and math.max(math.ceil(tonumber(first) * 1000 - clock.ms - 0.01), 0) or math.huge
end

local handled, wait = 0, math.huge
for _, set in ipairs(SETS) do
  local key = keys.single(set.name)
  local until_first = wait_for_first(key)
  if until_first == 0 then
    local now = (clock.ms + 0.01) / 1000
    local due = util.batch(function(count)
      return redis.call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, count)
    end, set.most)
    if #due > 0 then redis.call('ZREMRANGEBYRANK', key, 0, #due - 1) end
    set.handle(due)
    handled, until_first = handled + #due, wait_for_first(key)
  end
  wait = math.min(wait, until_first)
end
return { handled, wait < 2 ^ 31 and wait or -1 }
