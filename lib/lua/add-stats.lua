-- Adds what a pool has counted to the totals of each name, and to the history.
--
-- request: caller, seq, totals ({name, {field, amount}...}), succeeded, failed,
--   periods ({stepMs, points})

local keys, clock = use('keys'), use('clock')

return use('once')(request, function()
  for _, row in ipairs(request.totals) do
    for i = 2, #row do redis.call('HINCRBY', keys.of('stats', row[1]), row[i][1], row[i][2]) end
  end
  for _, period in ipairs(request.periods) do
    local key = keys.of('history', period.stepMs .. ':' .. math.floor(clock.ms / period.stepMs))
    redis.call('HINCRBY', key, 'succeeded', request.succeeded)
    redis.call('HINCRBY', key, 'failed', request.failed)
    redis.call('PEXPIRE', key, period.stepMs * (period.points + 1))
  end
  return 1
end)
