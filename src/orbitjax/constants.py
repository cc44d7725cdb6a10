"""Physical constants and units, in SI. IERS Conventions (2010), table 1.1, unless noted."""

import math

SPEED_OF_LIGHT = 299_792_458.0
GRAVITATIONAL_CONSTANT = 6.67428e-11
ASTRONOMICAL_UNIT = 149_597_870_700.0

GM_EARTH = 3.986004415e14  # compatible with TT
EARTH_RADIUS = 6_378_136.6
EARTH_FLATTENING = 1 / 298.25642
EARTH_J2 = 1.0826359e-3
EARTH_ROTATION_RATE = 7.292115146706979e-5  # of the Earth rotation angle, eq. 5.15
KAULA_RULE = 1e-5  # a normalised coefficient of the Earth is about this over the square of its degree

GM_SUN = 1.32712440041e20
GM_MOON = 0.0123000371 * GM_EARTH
SUN_RADIUS = 6.957e8  # IAU 2015 resolution B3
MOON_RADIUS = 1.7374e6
SOLAR_IRRADIANCE = 1361.0  # W/m^2 at 1 au, IAU 2015 resolution B3

MINUTE = 60.0
HOUR = 3600.0
DAY = 86_400.0
JULIAN_YEAR = 365.25 * DAY
MJD_ZERO = 2_400_000.5  # Julian date
MJD_J2000 = 51_544.5

ARCSECOND = math.pi / 648_000
MILLIARCSECOND = ARCSECOND / 1000
