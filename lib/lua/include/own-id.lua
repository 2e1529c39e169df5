-- Jobs whose id the caller chose. The id is taken while the job exists, or its record is kept.

local keys = use('keys')

local TAKEN = keys.single('job_ids')

local own_id = {}

function own_id.is_duplicate(job)
  return redis.call('SISMEMBER', TAKEN, job.id) == 1
    or redis.call('EXISTS', keys.of('job', job.id)) == 1
end

function own_id.moved(job, from, to)
  if not from then
    redis.call('SADD', TAKEN, job.id)
  elseif use('lifecycle').ENDS[to] then
    redis.call('SREM', TAKEN, job.id)
  end
end

return own_id
