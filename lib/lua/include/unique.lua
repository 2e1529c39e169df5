-- Unique jobs. The key holds '1', or the job's newest whole record if it is a
-- by-key job or has the `hold` trait, which says when the key is freed.

local keys, record = use('keys'), use('record')

local KEPT_AFTER_DUE_MS = 24 * 3600 * 1000

local unique = {}

local function key_of(job)
  if job.fields.unique ~= 'true' then return nil end
  -- Go leaves these fields on a failed job, though the key may be another job's by now.
  if (tonumber(job.fields.fails) or 0) > 0 and not job.cw.hold then return nil end
  local stem = keys.single('unique:')
  local key = job:string('unique_key')
  if key then return key:sub(1, #stem) == stem and key or nil end
  -- Early versions of gocraft/work did not store the key.
  local args = job.fields.args or 'null'
  return stem .. job.name .. ':' .. (args == 'null' and '' or args .. '\n')
end

-- The job's key and the record in it, unless the key has expired and gone to another job.
local function holding(job)
  local key = key_of(job)
  local value = key and redis.call('GET', key)
  if not value then return nil end
  local newest = value ~= '1' and record.open(value)
  -- Go gives the record of each duplicate a new id, so ids only tell for jobs with traits of ours.
  local ids_tell = job.cw.hold or (newest and newest.cw.hold)
  if ids_tell and not (newest and newest.id == job.id) then return nil end
  return key, newest
end

local function lifetime_ms(job, how)
  local now = use('clock').ms
  return use('util').digits(job.cw.ttl or math.max((how.due_ms or now) - now, 0) + KEPT_AFTER_DUE_MS)
end

function unique.is_duplicate(job, how)
  local key = key_of(job)
  local value = redis.call('GET', key)
  if not value then return false end
  if not how.byKey then return true end

  local waiting = record.open(value)
  if not waiting then
    -- The holder is unique by its args. With this job's traits it would not know its own key.
    waiting = job
    waiting:set('cw', nil)
  end
  waiting:set('args', job.fields.args)
  redis.call('SET', key, waiting:bytes(), 'KEEPTTL')
  -- A scheduled job is replaced too, so that a listing shows what will run.
  local score = redis.call('ZSCORE', keys.single('scheduled'), value)
  if score then
    redis.call('ZREM', keys.single('scheduled'), value)
    -- That may free the key for the new job.
    if use('cancelling').catches(value, 'scheduled') then return unique.is_duplicate(job, how) end
    local due_ms = how.debounce and how.due_ms or math.floor(score * 1000 + 0.5)
    use('lifecycle').move(waiting, 'scheduled', 'scheduled', { due_ms = due_ms })
  end
  return true
end

-- Gives a waiting job the args of its latest duplicate. Returns its key, if it holds one.
function unique.refresh(job)
  local key, newest = holding(job)
  if newest then job:set('args', newest.fields.args) end
  return key
end

-- The fields go with the key, so that a rerun cannot free the key of a newer job.
local function strip(job)
  job:set('unique', nil)
  job:set('unique_key', nil)
  if job.cw.hold then
    job:set_trait('hold', nil)
    job:set_trait('ttl', nil)
  end
end

function unique.moved(job, from, to, how)
  local hold = job.cw.hold
  if not from then
    local value = (how.byKey or hold) and job:bytes() or '1'
    redis.call('SET', key_of(job), value, 'PX', lifetime_ms(job, how))
  elseif from == 'dead' or (from == 'running' and hold ~= 'finished') then
    -- Only Go leaves the fields on such a job. Its key is long freed.
    strip(job)
  elseif to ~= 'queued' then
    local key = (from == 'running' and holding or unique.refresh)(job)
    if to == 'scheduled' or to == 'retrying' or (to == 'running' and hold == 'finished') then
      if key and not job.cw.ttl then redis.call('PEXPIRE', key, lifetime_ms(job, how)) end
    else
      if key and hold ~= 'expired' then redis.call('DEL', key) end
      strip(job)
    end
  end
end

return unique
