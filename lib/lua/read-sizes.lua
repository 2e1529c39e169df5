-- request: places
-- reply: {now ms, {jobs} per place}

local sizes = {}
for i, where in ipairs(request.places) do
  sizes[i] = use('places')(where).size()
end
return { use('clock').ms, sizes }
