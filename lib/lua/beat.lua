-- Renews a pool's heartbeat. It never registers the pool: only the pool's
-- dispatcher can, because it must first learn which jobs it has lost.
--
-- request: pool, lapsed (the beat before this one failed)
-- reply: 1, or 0 if the pool is not registered

local pools = use('pools')

if not use('seq')(request.pool) then return 0 end
use('allow-when-full')()
pools.beat(request.pool, request.lapsed or pools.has_lapsed(request.pool))
return 1
