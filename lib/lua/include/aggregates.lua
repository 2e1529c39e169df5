-- Collects the items of a group, and delivers them as one job.
--
-- `aggregate:ID` has the record of that job with no items yet, and
-- `aggregate_items:ID` the JSON text that goes between its brackets.

local keys, clock, chores = use('keys'), use('clock'), use('chores')

local CLOSING = ']}'

local aggregates = {}
-- What this script may still deliver as chores, so that it stays short.
local budget_bytes = use('util').BYTES

local function deliver(id)
  local key, items_key = keys.of('aggregate', id), keys.of('aggregate_items', id)
  local empty, items = redis.call('HGET', key, 'record'), redis.call('GET', items_key)
  redis.call('DEL', key, items_key)
  chores.drop('deliver', id)
  if not empty or not items then return end
  -- Opened while it is empty, since reading through the items would take long.
  local job = use('record').open(empty)
  job:set('args', job.fields.args:sub(1, -#CLOSING - 1) .. items .. CLOSING)
  use('lifecycle').add(job, {})
  budget_bytes = budget_bytes - #items
end

function aggregates.fall_due(id)
  if budget_bytes > 0 then deliver(id) else chores.plan('deliver', id, clock.ms) end
end

-- rule: id, name, record (with no items), maxSize, waitMs, maxWaitMs, maxBytes
function aggregates.collect(rule, item)
  local id = rule.id
  local key, items_key = keys.of('aggregate', id), keys.of('aggregate_items', id)
  use('queues').make_known(rule.name)
  local group = redis.call('HMGET', key, 'due_ms', 'count')
  if group[1] then
    local bytes = #rule.record + redis.call('STRLEN', items_key) + 1 + #item
    local is_full = bytes > rule.maxBytes or tonumber(group[2]) >= rule.maxSize
    -- The group can be overdue if no pool is up.
    if is_full or tonumber(group[1]) <= clock.ms then deliver(id) end
  end

  local count = redis.call('HINCRBY', key, 'count', 1)
  if count == 1 then redis.call('HSET', key, 'record', rule.record, 'first_ms', clock.ms) end
  redis.call('APPEND', items_key, count == 1 and item or ',' .. item)
  if count >= rule.maxSize then return deliver(id) end

  local due_ms = math.min(clock.ms + rule.waitMs, redis.call('HGET', key, 'first_ms') + rule.maxWaitMs)
  redis.call('HSET', key, 'due_ms', due_ms)
  chores.plan('deliver', id, due_ms)
end

return aggregates
