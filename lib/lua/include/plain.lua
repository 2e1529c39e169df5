-- What scripts can tell of a record without opening it. A plain job, one that
-- uses no feature, is moved as bytes and never opened.

local find, match = string.find, string.match

local plain = {}

-- False also for the odd plain job whose args hold these words. That only costs it time.
-- A search stops at each occurrence of its first character, so it starts with rare ones.
function plain.is(raw)
  return not (find(raw, 'que', 1, true) and find(raw, '"unique', 1, true))
    and not (find(raw, 'w"', 1, true) and find(raw, '"cw"', 1, true))
end

-- For a record in the usual field order: its name, and its bytes with `t` renewed.
function plain.renew(raw, seconds)
  local head, name, t, rest = match(raw, '^({"name":"([^"\\]+)","id":"[^"\\]*","t":)(%d+),()')
  if not head then return nil end
  if tonumber(t) == seconds then return name, raw end
  return name, head .. seconds .. ',' .. string.sub(raw, rest)
end

return plain
