"""A region from OpenStreetMap, with the routing engine OSRM to say where one may drive and walk."""
