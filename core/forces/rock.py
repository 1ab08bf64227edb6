"""The ROCK radiation models of GPS satellites, as Fliegel, Gallini and Swift (1992) fitted them."""

import math

from core.base.kernels import kernel


@kernel
def rock_force_n(angle: float, block_one: bool) -> tuple[float, float]:
    """Return the force along the body's x (sunward side) and z (to the Earth), at 1 AU.

    `angle` lies between z and the Sun. Block I has T10 (ROCK4), and Blocks II and IIA have T20 (ROCK42).
    """
    sin, cos = math.sin(angle), math.cos(angle)
    if block_one:
        x = -4.55 * sin + 0.08 * math.sin(2 * angle + 0.9) - 0.06 * math.cos(4 * angle + 0.08) + 0.08
        z = -4.54 * cos + 0.20 * math.sin(2 * angle - 0.3) - 0.03 * math.sin(4 * angle)
    else:
        x = -8.96 * sin + 0.16 * math.sin(3 * angle) + 0.10 * math.sin(5 * angle) - 0.07 * math.sin(7 * angle)
        z = -8.43 * cos
    return 1e-5 * x, 1e-5 * z
