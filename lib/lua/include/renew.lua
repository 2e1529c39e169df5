-- For a record in the usual field order: its name, and its bytes with `t` renewed.

return function(raw, seconds)
  local head, name, t, rest = raw:match('^({"name":"([^"\\]+)","id":"[^"\\]*","t":)(%d+),()')
  if not head then return nil end
  if tonumber(t) == seconds then return name, raw end
  return name, head .. seconds .. ',' .. raw:sub(rest)
end
