"""Small inputs that several rooms' tests share."""

import math

from core.earth import Epoch
from core.formats import read_orbit_text
from core.orbit import Keplerian

EPOCH = Epoch.parse("2020-03-01T06:00:00")

# Published element sets.
ISS = (
    "1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991\n"
    "2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482\n"
)
LETTERED = (
    "1 T0000U          20341.14572529  .00000446  00000-0  15605-2 0  9998\n"
    "2 T0000  90.2902 300.0888 0031941  22.1325 338.1165 12.95152933 48676\n"
)
DECAYING = (
    "1 45110U 20007A   23232.80903846 0.00110000  00000-0  32750-2 0    04\n"
    "2 45110  69.9913 111.5649 0009740 159.9373 200.0626 15.34502222    06\n"
)
CLUSTER = (
    "1 26463U 00045A   15061.55382988  .00000103  00000-0  00000+0 0  9994\n"
    "2 26463 139.1946 350.2185 6613884 203.1366   0.5457  0.44214876 25797\n"
)

# The ISS's set again, and invented messages in the other formats.
OMM_FIELDS = {
    "OBJECT_NAME": "ISS (ZARYA)",
    "OBJECT_ID": "1998-067A",
    "EPOCH": "2019-12-09T16:38:29.363424",
    "MEAN_MOTION": "15.50103472",
    "ECCENTRICITY": "0.0007417",
    "INCLINATION": "51.6439",
    "RA_OF_ASC_NODE": "211.2001",
    "ARG_OF_PERICENTER": "17.6667",
    "MEAN_ANOMALY": "85.6398",
    "NORAD_CAT_ID": "25544",
    "BSTAR": "0.38792E-4",
    "MEAN_MOTION_DOT": "0.00001764",
}
OPM = """CCSDS_OPM_VERS = 2.0
OBJECT_NAME = PROBE
OBJECT_ID = 2020-001A
CENTER_NAME = EARTH
REF_FRAME = GCRF
TIME_SYSTEM = UTC
EPOCH = 2020-03-01T06:00:00
X = 7000.0 [km]
Y = 0.0
Z = 0.0
X_DOT = 0.0
Y_DOT = 7.5
Z_DOT = 1.0
MASS = 500.0
"""
OEM = """CCSDS_OEM_VERS = 2.0
META_START
OBJECT_NAME = PROBE
OBJECT_ID = 2020-001A
CENTER_NAME = EARTH
REF_FRAME = GCRF
TIME_SYSTEM = UTC
META_STOP
2020-03-01T06:00:00 7000.000 0.000 0.000 0.000 7.500 1.000
2020-03-01T06:01:00 6985.363 449.686 59.958 -0.488 7.484 0.998
2020-03-01T06:02:00 6941.511 897.492 119.666 -0.973 7.437 0.992
"""
SP3 = """#cP2020  3  1  0  0  0.00000000       3 ORBIT IGS14 FIT TEST
## 2095      0.00000000   900.00000000 58909 0.0000000000000
+    1   G01
%c G  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
*  2020  3  1  0  0  0.00000000
PG01  26560.000000      0.000000      0.000000    -10.000000
*  2020  3  1  0 15  0.00000000
PG01  26405.000000    261.000000   2848.000000    -10.000000
*  2020  3  1  0 30  0.00000000
PG01  25945.000000    550.000000   5647.000000    -10.000000
EOF
"""


def element_set(text):
    return read_orbit_text(text).pick().orbit


def orbit(perigee_km, apogee_km, *angles_deg, epoch=EPOCH):
    """The angles are the inclination, the node, the perigee and the true anomaly."""
    angles = map(math.radians, angles_deg)
    return Keplerian.from_heights(perigee_km * 1000, apogee_km * 1000, *angles).to_state(epoch)


def with_checksums(text):
    def checked(line):
        return line[:68] + str(sum(int(c) if c.isdigit() else c == "-" for c in line[:68]) % 10)

    return "".join(f"{checked(line)}\n" for line in text.splitlines())
