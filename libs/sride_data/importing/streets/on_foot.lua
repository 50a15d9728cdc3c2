-- OSRM's own foot profile, with steps at half the pace and no ferries.
local foot = require('foot')

local function setup()
  local profile = foot.setup()
  profile.speeds.highway.steps = profile.default_speed / 2
  profile.route_speeds = {}
  return profile
end

return {
  setup = setup,
  process_way = foot.process_way,
  process_node = foot.process_node,
  process_turn = foot.process_turn
}
