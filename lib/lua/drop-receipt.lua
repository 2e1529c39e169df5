-- Removes the receipt of a caller that is closing with nothing in doubt.
--
-- request: caller

return redis.call('DEL', use('keys').of('receipt', request.caller))
