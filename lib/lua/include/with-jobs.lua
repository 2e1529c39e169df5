-- Those of the names whose queues have jobs. It takes one command while all are
-- empty, which is how an idle pool finds them.

return function(names)
  local found, queue_keys = {}, {}
  for i, name in ipairs(names) do queue_keys[i] = use('keys').queue(name) end
  if redis.call('EXISTS', unpack(queue_keys)) == 0 then return found end
  for i, name in ipairs(names) do
    if redis.call('EXISTS', queue_keys[i]) == 1 then found[#found + 1] = name end
  end
  return found
end
