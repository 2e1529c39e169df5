-- Collects the items of a group, and delivers them as one job.
--
-- `aggregate:ID` has the record of that job with no items yet, and
-- `aggregate_items:ID` the JSON text that goes between its brackets.

local keys, clock, chores = use('keys'), use('clock'), use('chores')

local CLOSING = ']}}'

local aggregates = {}

function aggregates.deliver(id)
  local key, items_key = keys.of('aggregate', id), keys.of('aggregate_items', id)
  local empty, items = redis.call('HGET', key, 'record'), redis.call('GET', items_key)
  redis.call('DEL', key, items_key)
  chores.drop('deliver', id)
  if not empty or not items then return end
  local lifecycle = use('lifecycle')
  local job = lifecycle.open(empty:sub(1, -#CLOSING - 1) .. items .. CLOSING, '')
  if job then lifecycle.add(job, {}) end
end

-- rule: id, name, record (with no items), maxSize, waitMs, maxWaitMs, maxBytes
function aggregates.collect(rule, item)
  local id = rule.id
  local key, items_key = keys.of('aggregate', id), keys.of('aggregate_items', id)
  use('queues').make_known(rule.name)
  -- The group can be overdue if no pool is up.
  local due_ms = tonumber(redis.call('HGET', key, 'due_ms'))
  local bytes = #rule.record + redis.call('STRLEN', items_key) + 1 + #item
  if due_ms and (due_ms <= clock.ms or bytes > rule.maxBytes) then aggregates.deliver(id) end

  local count = redis.call('HINCRBY', key, 'count', 1)
  if count == 1 then redis.call('HSET', key, 'record', rule.record, 'first_ms', clock.ms) end
  redis.call('APPEND', items_key, count == 1 and item or ',' .. item)
  if count >= rule.maxSize then return aggregates.deliver(id) end

  due_ms = math.min(clock.ms + rule.waitMs, redis.call('HGET', key, 'first_ms') + rule.maxWaitMs)
  redis.call('HSET', key, 'due_ms', due_ms)
  chores.plan('deliver', id, due_ms)
end

return aggregates
