"""How orders are sent up and carried out. The papers give no such numbers, so they are the user's."""

from core.base.values import Value, require_between


class Rules(Value, frozen=True, kw_only=True, omit_defaults=True):
    uplink_s: float = 60.0  # of an order, on a link that carries one at a time
    lead_s: float = 120.0  # from the end of its uplink to its ignition, at least
    spacing_s: float = 60.0  # between two burns of one satellite, at least
    size_error: float = 0.002  # the simulated engine's standard deviation, as a share of the burn
    pointing_error_deg: float = 0.1  # the same about each axis across the burn
    tolerance: float = 0.02  # the share of its Δv by which a burn may be off, and still be verified
    seed: int = 1

    def __post_init__(self) -> None:
        require_between("time to uplink", self.uplink_s, 0.1, 86_400, " s")
        require_between("lead", self.lead_s, 0, 1e7, " s")
        require_between("spacing", self.spacing_s, 0, 1e6, " s")
        require_between("error in size", 100 * self.size_error, 0, 30, " %")
        require_between("error in pointing", self.pointing_error_deg, 0, 30, "°")
        require_between("tolerance", 100 * self.tolerance, 0, 100, " %")
        require_between("seed", self.seed, 0, 2**32 - 1)
