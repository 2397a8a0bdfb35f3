"""The epoch table, Sleep-EDF and the simulator."""
