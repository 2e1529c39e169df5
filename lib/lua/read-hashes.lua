-- request: kind (such as worker_pools), ids
-- reply: {now ms, {flat fields} per id}

local hashes = {}
for i, id in ipairs(request.ids) do
  hashes[i] = redis.call('HGETALL', use('keys').of(request.kind, id))
end
return { use('clock').ms, hashes }
