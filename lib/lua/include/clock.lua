-- Redis's time, read once per script. No client's clock decides anything.

local time = redis.call('TIME')
local seconds = tonumber(time[1])

return {
  seconds = seconds,
  ms = seconds * 1000 + math.floor(time[2] / 1000),
}
