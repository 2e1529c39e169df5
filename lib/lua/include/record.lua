-- Reads and edits a job's top-level fields as text. cjson never sees a whole
-- job: it would round numbers to 14 digits and turn [] into {}.

local byte, find, match, sub = string.byte, string.find, string.match, string.sub
local QUOTE, BACKSLASH, BRACE, BRACKET = 34, 92, 123, 91

-- Each skip function takes the index where something starts, and returns the
-- index just after it, or nil if it does not end.
local function skip_string(text, at)
  while true do
    at = find(text, '"', at + 1, true)
    if not at then return nil end
    local before = at - 1
    while byte(text, before) == BACKSLASH do before = before - 1 end
    if (at - before) % 2 == 1 then return at + 1 end
  end
end

local function skip_value(text, at)
  local first = byte(text, at)
  if first == QUOTE then return skip_string(text, at) end
  if first ~= BRACE and first ~= BRACKET then return match(text, '^[%w.+-]+()', at) end
  local depth = 0
  repeat
    at = find(text, '["{}%[%]]', at)
    local found = at and byte(text, at)
    if found == QUOTE then
      at = skip_string(text, at)
    elseif found then
      depth = depth + ((found == BRACE or found == BRACKET) and 1 or -1)
      at = at + 1
    end
  until depth == 0 or not at
  return at
end

local USUAL_HEAD = '^{"name":("[^"\\]*"),"id":("[^"\\]*"),"t":(%d+),()'

local function split(text)
  local name, id, t, at = match(text, USUAL_HEAD)
  local order, fields = name and { 'name', 'id', 't' } or {}, { name = name, id = id, t = t }
  at = match(text, at and '^%s*()' or '^%s*{%s*()', at)
  while at and byte(text, at) == QUOTE do
    local key_end = skip_string(text, at)
    local value_start = key_end and match(text, '^%s*:%s*()', key_end)
    local value_end = value_start and skip_value(text, value_start)
    if not value_end then return nil end
    local key = sub(text, at + 1, key_end - 2)
    if not fields[key] then order[#order + 1] = key end
    fields[key] = sub(text, value_start, value_end - 1)
    at = match(text, '^%s*,%s*()', value_end)
    if not at and find(text, '^%s*}%s*$', value_end) then return order, fields end
  end
end

local function decode(json, wanted)
  if not json then return nil end
  local ok, value = pcall(cjson.decode, json)
  if ok and type(value) == wanted then return value end
end

-- A job has `name`, `id`, `cw` (its traits, decoded) and `fields` (JSON text by key).
local Job = {}
Job.__index = Job

function Job:string(key)
  local json = self.fields[key]
  return json and (match(json, '^"([^\\]*)"$') or decode(json, 'string')) or nil
end

-- `json` is the field's new text, or nil to remove it.
function Job:set(key, json)
  if self.fields[key] == json then return end
  -- A removed field is false, so that it keeps its one place in the order.
  if self.fields[key] == nil then self.order[#self.order + 1] = key end
  self.fields[key] = json or false
  self.raw = nil
end

function Job:set_trait(trait, value)
  self.cw[trait] = value
  self:set('cw', next(self.cw) and cjson.encode(self.cw))
end

function Job:bytes()
  if not self.raw then
    local members = {}
    for _, key in ipairs(self.order) do
      local json = self.fields[key]
      if json then members[#members + 1] = '"' .. key .. '":' .. json end
    end
    self.raw = '{' .. table.concat(members, ',') .. '}'
  end
  return self.raw
end

-- Traits end up in key names and sums, where a wrong type would stop a script half way.
local TRAIT_TYPES = {
  crashes = 'number', keep = 'number', ttl = 'number', turn = 'number', key = 'string', flow = 'string',
}

local function is_sound(value, wanted)
  if wanted ~= 'number' then return not wanted or type(value) == wanted end
  return type(value) == 'number' and value >= 0 and value < 1e14 and value % 1 == 0
end

local function decode_traits(json)
  if not json or json == 'null' then return {} end
  local traits = decode(json, 'table')
  for trait, value in pairs(traits or {}) do
    if not is_sound(value, TRAIT_TYPES[trait]) then return nil end
  end
  return traits
end

local record = {}

-- Returns the job, or nil and the reason why the bytes are not one.
function record.open(raw)
  local order, fields = split(raw)
  if not order then return nil, 'it is not a JSON object with fields' end
  local job = setmetatable({ raw = raw, order = order, fields = fields }, Job)
  job.name, job.id, job.cw = job:string('name'), job:string('id'), decode_traits(fields.cw)
  if not job.name or job.name == '' then return nil, 'it has no name that is a string' end
  if not job.id then return nil, 'it has no id that is a string' end
  if not job.cw then return nil, 'its cw field is damaged' end
  return job
end

return record
