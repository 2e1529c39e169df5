-- The record of a job with `keep`: its state, result, progress, log and children.

local keys, clock = use('keys'), use('clock')

local MOST_LINES, MOST_CHILDREN = 1000, 1000
local SHOWN_AS = { discarded = 'dead', deleted = 'cancelled' }

local kept = {}

local function on_all_parts(id, command, ...)
  for _, kind in ipairs({ 'job', 'job_logs', 'job_children' }) do
    redis.call(command, keys.of(kind, id), ...)
  end
end

function kept.moved(job, from, to, how)
  -- It ended when it died, and its record may have expired since.
  if from == 'dead' and to == 'deleted' then return end
  local key = keys.of('job', job.id)
  redis.call(
    'HSET', key,
    'record', job:bytes(), 'state', SHOWN_AS[to] or to, 'at_ms', how.due_ms or clock.ms,
    to == 'running' and 'started_ms' or 'result', to == 'running' and clock.ms or how.result or ''
  )
  if from == 'dead' then
    on_all_parts(job.id, 'PERSIST')
  elseif to == 'dead' or use('lifecycle').ENDS[to] then
    on_all_parts(job.id, 'PEXPIRE', use('util').digits(job.cw.keep))
    use('wake').publish(keys.of('ended', job.id), '')
  end
end

-- note: id, and progress or lines. The job is running, so nothing of it expires yet.
function kept.note(note)
  local key = keys.of('job', note.id)
  if redis.call('EXISTS', key) == 0 then return end
  if note.progress then redis.call('HSET', key, 'progress', note.progress) end
  if note.lines then
    redis.call('RPUSH', keys.of('job_logs', note.id), unpack(note.lines))
    redis.call('LTRIM', keys.of('job_logs', note.id), -MOST_LINES, -1)
  end
end

-- Lists a child under its parent, if the parent's record is kept.
function kept.adopt(parent, child)
  local left_ms, children = redis.call('PTTL', keys.of('job', parent)), keys.of('job_children', parent)
  if left_ms == -2 or redis.call('LLEN', children) >= MOST_CHILDREN then return end
  redis.call('RPUSH', children, child)
  if left_ms >= 0 then redis.call('PEXPIRE', children, left_ms) end
end

return kept
