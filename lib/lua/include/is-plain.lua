-- Whether a record uses no feature. Such a job is moved as bytes, and never opened.
--
-- False also for the odd plain job whose args hold these words. That only costs it time.
-- A search stops at each occurrence of its first character, so it starts with rare ones.

return function(raw)
  local find = string.find
  return not (find(raw, 'que', 1, true) and find(raw, '"unique', 1, true))
    and not (find(raw, 'w"', 1, true) and find(raw, '"cw"', 1, true))
end
