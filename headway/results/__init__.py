"""The results of a job: summed up, stored, and compared."""
