-- Jobs with a concurrency key. Each key has a line. Only as many of its jobs as
-- may run at once are admitted to the queue; the rest are parked outside it,
-- where no number of them is in another key's way.
--
-- `parked:NAME` is ordered by its members' bytes: line, turn, record. A job's
-- `turn` trait is its number in the line, from when it is due until it leaves.

local keys, limits = use('keys'), use('limits')

-- Each admitted job admits more as it starts, so a small step soon fills any limit.
local MOST_ADMITTED_AT_ONCE = 8

local per_key = { HEAD_LENGTH = 32 }

function per_key.line_id(job)
  job.line_id = job.line_id or redis.sha1hex(job.cw.key):sub(1, 20)
  return job.line_id
end

local function open_line(name, id)
  local stored = redis.call('HGET', keys.of('lines', name), id) or '0 0 0 0'
  local admitted, running, parked, turns = stored:match('^(%d+) (%d+) (%d+) (%d+)$')
  return {
    id = id,
    name = name,
    limit = limits.per_key(name),
    admitted = tonumber(admitted) or 0,
    running = tonumber(running) or 0,
    parked = tonumber(parked) or 0,
    turns = tonumber(turns) or 0,
  }
end

local function head(line, turn)
  return string.format('%s%012d', line.id, turn)
end

local function first_parked(line, count, before)
  local key = keys.of('parked', line.name)
  return redis.call('ZRANGEBYLEX', key, '[' .. line.id, '(' .. before, 'LIMIT', '0', count)
end

local function admit_parked(line)
  local room = math.min(line.limit - line.admitted, MOST_ADMITTED_AT_ONCE)
  if room <= 0 or line.parked <= 0 then return end
  local members = first_parked(line, room, line.id .. '~')
  -- The set has the last word, should someone have emptied it by hand.
  if #members < room then line.parked = #members end
  for _, member in ipairs(members) do
    if use('queues').push(line.name, member:sub(per_key.HEAD_LENGTH + 1)) then return end
    redis.call('ZREM', keys.of('parked', line.name), member)
    line.admitted, line.parked = line.admitted + 1, line.parked - 1
  end
end

local function close_line(line)
  admit_parked(line)
  local key, max = keys.of('lines', line.name), math.max
  if line.admitted <= 0 and line.parked <= 0 then return redis.call('HDEL', key, line.id) end
  local admitted, running, parked = max(line.admitted, 0), max(line.running, 0), max(line.parked, 0)
  redis.call('HSET', key, line.id, string.format('%d %d %d %d', admitted, running, parked, line.turns))
end

local function join(line, job)
  line.turns, line.admitted = line.turns + 1, line.admitted + 1
  job:set_trait('turn', line.turns)
end

local function park(line, job)
  redis.call('ZADD', keys.of('parked', line.name), 0, head(line, job.cw.turn) .. job:bytes())
  line.admitted, line.parked = line.admitted - 1, line.parked + 1
end

-- Admission is not the last word: the limit may have been lowered since, and
-- a Go requeuer puts due jobs straight in the queue.
function per_key.holds_back(job)
  local line, is_new = open_line(job.name, per_key.line_id(job)), not job.cw.turn
  if is_new then join(line, job) end
  -- A Go reaper returns a job to the queue, and leaves it counted as running.
  local was_running = line.running >= line.admitted
  if was_running then line.running = line.admitted - 1 end
  local must_wait = line.running >= line.limit
    or (line.parked > 0 and first_parked(line, 1, head(line, job.cw.turn))[1] ~= nil)
  if must_wait then park(line, job) end
  if must_wait or is_new or was_running then close_line(line) end
  return must_wait
end

function per_key.moved(job, from, to, how)
  if not job.cw.turn and to ~= 'queued' then return false end
  local line, is_parked = open_line(job.name, per_key.line_id(job)), false
  if not job.cw.turn then
    join(line, job)
    is_parked = line.parked > 0 or line.admitted > line.limit
    if is_parked then park(line, job) end
  elseif to == 'running' then
    line.running = line.running + 1
  else
    if from == 'running' then line.running = line.running - 1 end
    if to ~= 'queued' then
      local count = how.parked and 'parked' or 'admitted'
      line[count] = line[count] - 1
      job:set_trait('turn', nil)
    end
  end
  close_line(line)
  return is_parked
end

-- Gives a line the counts that its jobs bear out. Returns whether it had others.
function per_key.recount(name, id, admitted, running)
  local line = open_line(name, id)
  local parked = redis.call('ZLEXCOUNT', keys.of('parked', name), '[' .. id, '(' .. id .. '~')
  local was_wrong = line.admitted ~= admitted or line.running ~= running or line.parked ~= parked
  line.admitted, line.running, line.parked = admitted, running, parked
  -- A line has room to spare after its limit was raised.
  if was_wrong or (parked > 0 and admitted < line.limit) then close_line(line) end
  return was_wrong
end

return per_key
