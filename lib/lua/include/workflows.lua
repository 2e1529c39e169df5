-- Chains and batches. Both are a list of steps in stages: a batch has one stage,
-- and a chain one per link. A stage is released when the one before has succeeded.
--
-- A step is stored as a JSON header (stage, and `how` for lifecycle.add), a newline
-- and its record. Each member is in one count: waiting (not yet released), active,
-- succeeded, dead, or lost (it failed, and cannot be retried). `stage` is the one
-- under way, and `upcoming` that of the next step, as far as anyone has looked.

local keys, clock = use('keys'), use('clock')

local NUMBERS = { 'waiting', 'active', 'succeeded', 'dead', 'lost', 'stage', 'upcoming', 'keep_ms' }
local PARTS = { 'workflow', 'workflow_steps', 'workflow_failed' }
local INDEX = keys.single('workflows')
-- How long the steps of a producer that died before `start` stay.
local STAGED_MS = 3600 * 1000

local workflows = {}
local opened = {}
-- What this script may still release, so that it stays short. A large record counts for more.
local budget = use('util').SLICE / 2

-- nil if there is no such workflow.
function workflows.open(id)
  if not opened[id] then
    local key = keys.of('workflow', id)
    local values = redis.call('HMGET', key, 'state', 'expires', unpack(NUMBERS))
    if not values[1] then return nil end
    local flow = { id = id, key = key, state = values[1], expires = values[2] }
    for i, field in ipairs(NUMBERS) do flow[field] = tonumber(values[i + 2]) or 0 end
    opened[id] = flow
  end
  return opened[id]
end

local function split(step)
  local newline = step:find('\n', 1, true)
  return cjson.decode(step:sub(1, newline - 1)), step:sub(newline + 1)
end

local function enqueue(how, raw, previous)
  local job = use('record').open(raw)
  if previous then job:set('previous', previous) end
  how.due_ms = how.due and use('queues').due_ms(how.due, how.wholeSeconds)
  use('lifecycle').add(job, how)
  budget = budget - 1 - math.floor(#job:bytes() / 512)
end

-- The result of the stage that has ended becomes `job.previous` of the next.
local function enter_stage(flow, stage)
  -- A stage with no steps lies in between, and has no result.
  local input = stage == flow.stage + 1 and redis.call('HGET', flow.key, 'output')
  flow.stage = stage
  redis.call('HSET', flow.key, 'input', input or '', 'output', '')
end

local function has_ready_steps(flow)
  return flow.waiting > 0 and (flow.upcoming == flow.stage or flow.active + flow.dead + flow.lost == 0)
end

local function give_up_steps(flow)
  redis.call('UNLINK', keys.of('workflow_steps', flow.id))
  flow.lost, flow.waiting = flow.lost + flow.waiting, 0
end

local function release_step(flow, how, raw)
  if how.stage > flow.stage then enter_stage(flow, how.stage) end
  redis.call('LPOP', keys.of('workflow_steps', flow.id))
  flow.waiting = flow.waiting - 1
  local input = flow.stage > 0 and redis.call('HGET', flow.key, 'input')
  enqueue(how, raw, input ~= '' and input)
end

-- Returns true if it had to leave steps that are ready.
local function release(flow)
  while has_ready_steps(flow) do
    if budget <= 0 then return true end
    local step = redis.call('LINDEX', keys.of('workflow_steps', flow.id), 0)
    if step then
      local how, raw = split(step)
      flow.upcoming = how.stage
      if has_ready_steps(flow) then release_step(flow, how, raw) end
    else
      -- Someone has deleted them, which must not pass for success.
      give_up_steps(flow)
    end
  end
  return false
end

-- A callback is removed as it is enqueued, and so never is twice.
local function call_back(flow, field)
  local step = redis.call('HGET', flow.key, field)
  if not step then return end
  redis.call('HDEL', flow.key, field)
  enqueue(split(step))
end

local function expire(flow)
  flow.expires = '1'
  redis.call('HSET', flow.key, 'expires', flow.expires)
  redis.call('HDEL', flow.key, 'input', 'output', 'onSuccess', 'onFailure', 'onComplete')
  local keep_ms = use('util').digits(flow.keep_ms)
  for _, kind in ipairs(PARTS) do redis.call('PEXPIRE', keys.of(kind, flow.id), keep_ms) end
  use('chores').plan('forget', flow.id, clock.ms + flow.keep_ms)
end

local function save(flow, is_at_rest)
  local fields = { 'state', flow.state, 'ended_ms', is_at_rest and clock.ms or '' }
  for _, field in ipairs(NUMBERS) do
    fields[#fields + 1] = field
    fields[#fields + 1] = flow[field]
  end
  redis.call('HSET', flow.key, unpack(fields))
end

-- Does whatever the counts call for. Returns true if a chore has to go on with it.
function workflows.advance(flow)
  -- Releasing a step changes the counts, and comes back here.
  if flow.is_advancing then return false end
  flow.is_advancing = true
  local is_cancelled = flow.state == 'cancelled'
  local has_more = not is_cancelled and release(flow)
  local is_at_rest, has_failed = flow.active == 0 and not has_more, flow.dead + flow.lost > 0
  if not is_cancelled then
    flow.state = not is_at_rest and 'running' or has_failed and 'failed' or 'succeeded'
    if has_failed then call_back(flow, 'onFailure') end
    if flow.state == 'succeeded' then call_back(flow, 'onSuccess') end
    if is_at_rest then call_back(flow, 'onComplete') end
  end
  save(flow, is_at_rest)
  if has_more then use('chores').plan('advance', flow.id, clock.ms) end
  -- While a dead member can be retried, the workflow can go on.
  if is_at_rest and (is_cancelled or flow.dead == 0) and not flow.expires then expire(flow) end
  flow.is_advancing = false
  return has_more
end

function workflows.stage(id, ...)
  redis.call('RPUSH', keys.of('workflow_steps', id), ...)
  redis.call('PEXPIRE', keys.of('workflow_steps', id), STAGED_MS)
end

-- Makes a workflow of staged steps. plan: id, size, fields (for its hash, flat).
-- Returns nil if some of the steps are missing.
function workflows.start(plan)
  local steps = keys.of('workflow_steps', plan.id)
  if redis.call('LLEN', steps) ~= plan.size then
    redis.call('UNLINK', steps)
    return nil
  end
  redis.call(
    'HSET', keys.of('workflow', plan.id),
    'state', 'running', 'waiting', plan.size, 'created_ms', clock.ms, unpack(plan.fields)
  )
  redis.call('PERSIST', steps)
  -- Those that start in one millisecond keep their order too.
  local newest = tonumber(redis.call('ZRANGE', INDEX, -1, -1, 'WITHSCORES')[2]) or 0
  redis.call('ZADD', INDEX, math.max(clock.ms, newest + 1), plan.id)
  return workflows.open(plan.id)
end

function workflows.cancel(flow)
  give_up_steps(flow)
  flow.state = 'cancelled'
  workflows.advance(flow)
end

function workflows.forget(id)
  redis.call('ZREM', INDEX, id)
end

return workflows
