"""The closed loop: our FMUs or a user's, wired by port name, set up for a scenario and run."""
