"""The scenario model and its files, units, conditions, and the recorded run that conditions are tested on."""
