-- Schedules the ticks of one cron entry that no pool has scheduled yet, and
-- advances the entry's last-enqueue key with them.
--
-- request: schedule (its id), name, ticks (epoch seconds, rising); ARGV[2...]: their records
-- reply: {now ms, the key's epoch seconds}

local clock, queues = use('clock'), use('queues')
local key = use('keys').of('last_periodic_enqueue', request.schedule)

local stored = tonumber(redis.call('GET', key))
-- A new entry starts now, and makes up nothing.
local last = stored or clock.seconds
for i, tick in ipairs(request.ticks) do
  if tick > last then
    queues.make_known(request.name)
    queues.schedule('scheduled', ARGV[i + 1], tick * 1000)
    last = tick
  end
end
if last ~= stored then redis.call('SET', key, last) end
return { clock.ms, last }
