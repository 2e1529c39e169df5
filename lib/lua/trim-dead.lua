-- Deletes a slice of the dead jobs that are too old, or too many. The oldest go first.
--
-- request: maxJobs, maxAgeMs (either may be missing)
-- reply: 1 if there may be more to delete

local util, dead = use('util'), use('places')({ kind = 'dead' })

local excess = dead.size() - (request.maxJobs or math.huge)
if request.maxAgeMs then
  -- A death is stamped with the start of its second.
  local latest = (use('clock').ms - request.maxAgeMs) / 1000 - 1
  excess = math.max(excess, redis.call('ZCOUNT', use('keys').single('dead'), '-inf', latest))
end
if excess <= 0 then return 0 end
local oldest = util.batch(function(count) return dead.slice(0, count) end, math.min(excess, util.SLICE))
use('actions')('delete', dead, oldest)
return excess > #oldest and 1 or 0
