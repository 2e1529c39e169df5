-- Jobs that belong to a workflow. Their `role` trait is `link` for one whose result
-- the next stage reads, `member` for any other that counts, or `callback`.

local keys, workflows = use('keys'), use('workflows')

local COUNTED_AS = {
  scheduled = 'active', queued = 'active', running = 'active', retrying = 'active',
  succeeded = 'succeeded', dead = 'dead', discarded = 'lost', cancelled = 'lost', deleted = 'lost',
}

local member = {}

local function flow_of(job)
  return job.cw.role ~= 'callback' and workflows.open(job.cw.flow)
end

-- Catches the members that the sweep of a cancelled workflow has missed.
function member.holds_back(job)
  local flow = flow_of(job)
  if not flow or flow.state ~= 'cancelled' then return false end
  use('lifecycle').move(job, 'queued', 'cancelled')
  return true
end

local function list_failure(flow, job, count)
  local key = keys.of('workflow_failed', flow.id)
  if count == 'active' then return redis.call('HDEL', key, job.id) end
  -- Members that were cancelled with their workflow would crowd out those that failed.
  if flow.state == 'cancelled' and redis.call('HEXISTS', key, job.id) == 0 then return end
  local died = count == 'dead' and use('clock').seconds or 'null'
  local row = '[' .. job.fields.name .. ',' .. (job.fields.err or 'null') .. ',' .. died .. ']'
  redis.call('HSET', key, job.id, row)
end

-- gocraft/work's client retries a dead job by putting it in its queue, and tells nobody.
local function is_listed_as_dead(flow, job)
  local row = flow.dead > 0 and redis.call('HGET', keys.of('workflow_failed', flow.id), job.id)
  return row and row:find('%d%]$')
end

function member.moved(job, from, to, how)
  local before, after, flow = COUNTED_AS[from], COUNTED_AS[to], flow_of(job)
  if not flow then return end
  if from == 'queued' and is_listed_as_dead(flow, job) then before = 'dead' end
  if before == after then return end
  if before then flow[before] = math.max(flow[before] - 1, 0) end
  flow[after] = flow[after] + 1
  if after ~= 'succeeded' then
    if before then list_failure(flow, job, after) end
  elseif job.cw.role == 'link' and how.result then
    redis.call('HSET', flow.key, 'output', how.result)
  end
  workflows.advance(flow)
end

return member
