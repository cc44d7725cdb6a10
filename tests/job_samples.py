"""Settings that keep the jobs' tests light."""

import tomllib

# Keys of [forces] that leave only gravity and the air.
LIGHT_FORCES = """
third_bodies = []
solid_tides = false
ocean_tide_degree = 0
pole_tides = false
relativity = false
radiation = false
earth_radiation = false
"""
GRAVITY_ALONE = tomllib.loads(LIGHT_FORCES) | {"atmosphere": {"model": "none"}}
POINT_MASS = GRAVITY_ALONE | {"gravity": {"degree": 0}}
