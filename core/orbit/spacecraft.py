"""What the forces and the engine need to know about a satellite's body."""

from core.base.values import Value, require_between


class Spacecraft(Value, frozen=True, kw_only=True):
    mass_kg: float = 1000.0  # before the first burn
    isp_s: float = 320.0
    drag_area_m2: float = 5.0
    drag_coefficient: float = 2.2
    radiation_area_m2: float = 5.0
    radiation_coefficient: float = 1.3

    def __post_init__(self) -> None:
        require_between("mass", self.mass_kg, 1e-6, 1e9, " kg")
        require_between("specific impulse", self.isp_s, 1, 1e6, " s")
        require_between("drag area", self.drag_area_m2, 0, 1e8, " m²")
        require_between("drag coefficient", self.drag_coefficient, 0, 1000)
        require_between("radiation area", self.radiation_area_m2, 0, 1e8, " m²")
        require_between("radiation coefficient", self.radiation_coefficient, 0, 1000)
