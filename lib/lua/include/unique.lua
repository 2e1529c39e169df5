-- Unique jobs. The key holds '1', or for a by-key job its newest whole record.

local keys, record = use('keys'), use('record')

local KEPT_AFTER_DUE_MS = 24 * 3600 * 1000

local unique = {}

local function key_of(job)
  -- Go leaves these fields on a failed job, though the key may be another job's by now.
  if job.fields.unique ~= 'true' or job.fields.fails then return nil end
  local stem = keys.single('unique:')
  local key = job:string('unique_key')
  if key then return key:sub(1, #stem) == stem and key or nil end
  -- Early versions of gocraft/work did not store the key.
  local args = job.fields.args or 'null'
  return stem .. job.name .. ':' .. (args == 'null' and '' or args .. '\n')
end

function unique.is_duplicate(job, how)
  local key = key_of(job)
  local value = redis.call('GET', key)
  if not value then return false end
  if how.byKey then
    local waiting = record.open(value) or job
    waiting:set('args', job.fields.args)
    redis.call('SET', key, waiting:bytes(), 'KEEPTTL')
    -- A scheduled job is replaced too, so that a listing shows what will run.
    local score = redis.call('ZSCORE', keys.single('scheduled'), value)
    if score then
      redis.call('ZREM', keys.single('scheduled'), value)
      redis.call('ZADD', keys.single('scheduled'), score, waiting:bytes())
    end
  end
  return true
end

-- Gives a waiting job the args of its latest duplicate.
function unique.refresh(job)
  local key = key_of(job)
  local value = key and redis.call('GET', key)
  local newest = value and value ~= '1' and record.open(value)
  if newest then job:set('args', newest.fields.args) end
end

local function hold(job, how)
  local now = use('clock').ms
  local lifetime = math.max((how.due_ms or now) - now, 0) + KEPT_AFTER_DUE_MS
  redis.call('SET', key_of(job), how.byKey and job:bytes() or '1', 'PX', lifetime)
end

-- The fields go with the key, so that a rerun cannot free the key of a newer job.
local function release(job)
  unique.refresh(job)
  local key = key_of(job)
  if key then redis.call('DEL', key) end
  job:set('unique', nil)
  job:set('unique_key', nil)
end

function unique.moved(job, from, to, how)
  if not from then
    hold(job, how)
  elseif from == 'dead' or from == 'running' then
    -- Only Go leaves the fields on a job that has started. Its key is long freed.
    job:set('unique', nil)
    job:set('unique_key', nil)
  elseif to ~= 'queued' then
    release(job)
  end
end

return unique
