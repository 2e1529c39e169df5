-- INFO from the node that holds the namespace.
--
-- reply: its text, or '' where an ACL or a hosting service forbids it

local info = redis.pcall('INFO')
return type(info) == 'string' and info or ''
