"""AEB in simulated town traffic: false alarms in ordinary driving, and conflicts avoided."""
