"""The XML files of MATSim."""
