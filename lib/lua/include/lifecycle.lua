-- Moves an opened job from one state to the next, and tells the features that
-- the job uses. This is the one seam between features and a job's path.
--
-- States that keep the job: scheduled, queued, running, retrying, dead.
-- States that end it:       succeeded, discarded (skipDead), cancelled, deleted.
--
-- A feature is a module with any of these hooks:
--   is_duplicate(job, how)       true refuses a new job
--   holds_back(job)              true says that a job does not start, and the feature has seen to it
--   moved(job, from, to, how)    true says that the feature has stored the job itself
-- `from` is nil for a new job. `how` holds what the move needs, such as due_ms.

local queues = use('queues')

local lifecycle = { ENDS = { succeeded = true, discarded = true, cancelled = true, deleted = true } }

-- The order matters. Those that edit the job come before `kept` copies it, and
-- ids and keys are freed before `member` releases a step that may want them.
local function features_of(job)
  local features, traits = {}, job.cw
  if traits.own then features[#features + 1] = use('own-id') end
  if job.fields.unique == 'true' then features[#features + 1] = use('unique') end
  if traits.key then features[#features + 1] = use('per-key') end
  if traits.keep then features[#features + 1] = use('kept') end
  if traits.flow then features[#features + 1] = use('member') end
  return features
end

local function any(job, hook, ...)
  for _, feature in ipairs(features_of(job)) do
    if feature[hook] and feature[hook](job, ...) then return true end
  end
  return false
end

local function store(job, from, to, how)
  if to == 'queued' then
    -- A job that was taken from a pool has waited its turn already.
    local push = from == 'running' and queues.push_front or queues.push
    return push(job.name, job:bytes())
  elseif to == 'scheduled' then
    queues.schedule('scheduled', job:bytes(), how.due_ms)
  elseif to == 'retrying' then
    queues.schedule('retry', job:bytes(), how.due_ms)
  elseif to == 'dead' then
    queues.bury(job:bytes())
  end
end

-- The caller has taken the job from its old place, and itself stores one that is to run.
function lifecycle.move(job, from, to, how)
  how = how or {}
  -- However its attempt ended, and even if its pool died.
  if job.cw.cancelled then to, how = 'cancelled', {} end
  if to == 'cancelled' then use('events').cancelled(job) end
  if to == 'queued' and from ~= 'running' then job:set('t', tostring(use('clock').seconds)) end
  local stored = false
  for _, feature in ipairs(features_of(job)) do
    stored = feature.moved(job, from, to, how) or stored
  end
  local failure = not stored and store(job, from, to, how)
  if failure then lifecycle.fail(job, to, 'Cannot be put in its queue: ' .. failure) end
end

function lifecycle.fail(job, from, message)
  job:set('err', cjson.encode(message))
  job:set('failed_at', tostring(use('clock').seconds))
  lifecycle.move(job, from, 'dead')
end

-- For a job that has been taken from its queue. Returns whether it starts.
function lifecycle.start(job)
  if any(job, 'holds_back') then return false end
  lifecycle.move(job, 'queued', 'running')
  -- A Go reaper returns a cancelled job like any other.
  return not job.cw.cancelled
end

-- Returns false for a duplicate.
function lifecycle.add(job, how)
  queues.make_known(job.name)
  job:set('t', tostring(use('clock').seconds))
  if any(job, 'is_duplicate', how) then return false end
  lifecycle.move(job, nil, how.due_ms and 'scheduled' or 'queued', how)
  return true
end

-- Opens a record that was taken from its place. One that is no job goes to `dead`.
function lifecycle.open(raw, name)
  local job, reason = use('record').open(raw)
  if not job then queues.bury_unreadable(raw, name, 'Unreadable record: ' .. reason .. '.') end
  return job
end

return lifecycle
