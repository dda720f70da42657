import os
from pathlib import Path

from hypothesis import HealthCheck, settings

# Tests leave the user's own cache alone.
os.environ.setdefault("HEADWAY_CACHE", str(Path(__file__).parents[1] / "build" / "test-cache"))

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
