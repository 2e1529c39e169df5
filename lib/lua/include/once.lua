-- Makes a write safe to send twice. A caller numbers its writes and has one
-- under way at a time, so one receipt per caller can answer any resend.

return function(request, write)
  local RECEIPT_SECONDS = '3600'
  local key = KEYS[1] .. 'receipt:' .. request.caller
  local receipt = redis.call('GET', key)
  if receipt then
    local _, seq = cmsgpack.unpack_one(receipt)
    if seq > request.seq then
      return redis.error_reply('STALE the caller has given up on this write')
    elseif seq == request.seq then
      -- A write, so that a WAIT that follows covers the first run too.
      redis.call('EXPIRE', key, RECEIPT_SECONDS)
      return (select(2, cmsgpack.unpack(receipt)))
    end
  end
  local reply = write()
  redis.call('SET', key, cmsgpack.pack(request.seq, reply), 'EX', RECEIPT_SECONDS)
  return reply
end
