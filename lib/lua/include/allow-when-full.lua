-- A full Redis refuses a script whose first write could take memory, and lets
-- a script that has written anything run to its end. Scripts that work off
-- jobs call this first, so that pools can drain a full Redis.

return function()
  redis.call('DEL', KEYS[2])
end
