-- Stops a workflow from releasing steps and callbacks. The caller then cancels its members.
--
-- request: caller, seq, id
-- reply: {1, or 0 if it is unknown, cancelled already or over; members left to cancel}

local workflows = use('workflows')

return use('once')(request, function()
  use('allow-when-full')()
  local flow = workflows.open(request.id)
  if not flow or flow.expires then return { 0, 0 } end
  if flow.state == 'cancelled' then return { 0, flow.active } end
  workflows.cancel(flow)
  return { 1, flow.active }
end)
