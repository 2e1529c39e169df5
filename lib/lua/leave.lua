-- Deregisters a pool that is stopping. Any job that it still holds goes back to
-- the front of its queue, with no crash counted.
--
-- request and reply: see pools.retire

return use('pools').retire(request, false)
