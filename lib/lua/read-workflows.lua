-- request: id, or start and count for a page of all workflows, newest first
-- reply: {workflows in all, {{id, {values of FIELDS}, {flat failed members}}...}}

local keys = use('keys')

local FIELDS = {
  'kind', 'name', 'state', 'waiting', 'active', 'succeeded', 'dead', 'lost', 'created_ms', 'ended_ms',
}

local index, rows = keys.single('workflows'), {}
local ids = request.id and { request.id }
  or redis.call('ZREVRANGE', index, request.start, request.start + request.count - 1)
for _, id in ipairs(ids) do
  local values = redis.call('HMGET', keys.of('workflow', id), unpack(FIELDS))
  local failed = request.id and redis.call('HSCAN', keys.of('workflow_failed', id), 0, 'COUNT', 100)[2]
  -- With no pool up, the index can outlast a workflow.
  if values[1] then rows[#rows + 1] = { id, values, failed or {} } end
end
return { redis.call('ZCARD', index) - (#ids - #rows), rows }
