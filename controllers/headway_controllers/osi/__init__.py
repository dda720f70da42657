"""Assist for the Open Simulation Interface: its object list comes as an osi3::SensorData message."""
