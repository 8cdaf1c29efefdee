import gc

from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# Shared stations are millions of objects that stay in use. The default would walk them again and again.
gc.set_threshold(50_000, 20, 20)
