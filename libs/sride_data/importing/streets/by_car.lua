-- OSRM's own car profile, but for a driver who has no business on a private road.
local car = require('car')

local function setup()
  local profile = car.setup()
  profile.properties.weight_name = 'duration'
  profile.restricted_access_tag_list = Set {}  -- closed, where OSRM would only avoid them
  profile.route_speeds = {}
  profile.maxspeed_table.walk = 7
  setmetatable(profile.maxspeed_table, {
    __index = function(_, limit) return tonumber(limit:match('zone:?(%d+)$')) end
  })
  return profile
end

local function process_way(profile, way, result, relations)
  car.process_way(profile, way, result, relations)
  -- What is still restricted is a carpool lane, and a driver may be alone.
  if result.forward_restricted then result.forward_mode = mode.inaccessible end
  if result.backward_restricted then result.backward_mode = mode.inaccessible end
end

return {
  setup = setup,
  process_way = process_way,
  process_node = car.process_node,
  process_turn = car.process_turn
}
