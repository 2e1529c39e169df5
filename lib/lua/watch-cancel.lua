-- Has claims look out for a job that is being cancelled, or stop doing so.
--
-- request: caller, seq, id, watch
-- reply: when it stops, 1 if a claim has caught the job

local cancelling = use('cancelling')

return use('once')(request, function()
  use('allow-when-full')()
  if not request.watch then return cancelling.unwatch(request.id) and 1 or 0 end
  cancelling.watch(request.id)
  return 0
end)
