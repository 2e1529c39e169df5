-- One step of a scan for the keys that every namespace has, on the node that holds ours.
--
-- request: cursor
-- reply: {next cursor, {keys}}, which ends at once where SCAN is forbidden

local page = redis.pcall('SCAN', request.cursor, 'MATCH', '*known_jobs', 'COUNT', 5000, 'TYPE', 'set')
return use('util').failure(page) and { '0', {} } or page
