"""Small files of forces, made for the tests. The gravity coefficients are EGM96's, rounded."""

import numpy as np

from core.forces.drag import supply
from core.forces.total import perturbation, prepare_forces, sunlit_push
from core.orbit import Spacecraft

ICGEM = """A field of degree 3
product_type            gravity_field
earth_gravity_constant  0.3986004415E+15
radius                  0.63781363E+07
max_degree              3
tide_system             tide_free
end_of_head ==========
gfc 0 0  1.0           0.0
gfc 2 0 -0.484165E-03  0.0
gfc 2 1 -0.186988E-09  0.119528E-08
gfc 2 2  0.243914E-05 -0.140017E-05
gfc 3 0  0.957254E-06  0.0
gfc 3 1  0.202999E-05  0.248513E-06
gfc 3 2  0.904628E-06 -0.619026E-06
gfc 3 3  0.721073E-06  0.141436E-05
"""

# Invented values.
TIDES = """Changes of normalised coefficients (unit = 10^-11)
Doodson Darw  l   m    DelC+     DelS+       DelC-     DelS-
165.555 K1    2   1  -22.00000  25.00000     1.00000  -2.00000
255.555 M2    2   2  -39.00000  46.00000     9.00000   5.00000
255.555 M2    4   2   37.00000 -28.00000    -3.00000   4.00000
"""
WEATHER = """DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81
2030-01-01,5,100.5,OBS,110.0
2030-01-02,40,120.5,OBS,111.0
2030-01-03,12,130.0,PRD,112.0
2030-02-01,,160.0,PRM,141.0
"""


def acceleration(model, state, spacecraft=None):
    """Return all that the force sum gives but the central term."""
    forces = prepare_forces(model, spacecraft or Spacecraft(), state.epoch, 0.0)
    place = 0.0, state.position_m, state.velocity_m_s
    perturbation(forces, *place)
    supply(forces.air, model._weather())
    return np.add(perturbation(forces, *place), sunlit_push(forces, *place))
