-- Pauses, resumes or limits a queue.
--
-- request: caller, seq, name, and paused or maxConcurrency

local keys = use('keys')
local name = request.name

return use('once')(request, function()
  use('allow-when-full')()
  if request.paused == false then
    redis.call('DEL', keys.queue_part(name, 'paused'))
  else
    -- A setting on a name that no listing shows would be hard to find again.
    redis.call('SADD', keys.known_jobs, name)
    local part = request.paused and 'paused' or 'max_concurrency'
    redis.call('SET', keys.queue_part(name, part), request.maxConcurrency or 1)
  end
  if not request.paused then use('wake').pools(name) end
  return 1
end)
