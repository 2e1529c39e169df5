-- Work that falls due, and is no job. Requeuers do it. A member of `chores` is KIND:ID.

local KEY = use('keys').single('chores')

local chores = {}

local KINDS = {
  advance = function(id)
    local flow = use('workflows').open(id)
    if flow then use('workflows').advance(flow) end
  end,
  forget = function(id) use('workflows').forget(id) end,
  deliver = function(id) use('aggregates').fall_due(id) end,
}

function chores.plan(kind, id, due_ms)
  use('queues').schedule('chores', kind .. ':' .. id, due_ms)
end

function chores.drop(kind, id)
  redis.call('ZREM', KEY, kind .. ':' .. id)
end

function chores.run(members)
  for _, member in ipairs(members) do
    local kind, id = member:match('^(%a+):(.*)$')
    if KINDS[kind] then KINDS[kind](id) end
  end
end

return chores
