"""Relative motion: its models, the design of formations, their burns and their navigation."""

from typing import TYPE_CHECKING

from core.base.lazy import import_when_used

if TYPE_CHECKING:
    from core.formation.models import DIFFERENCES, MODELS, Pair, error_map
    from core.formation.navigation import FormationNavigation, RelativeErrors
    from core.formation.patterns import PATTERNS, RINGS, Pattern
    from core.formation.scatter import Scatter
    from core.formation.steering import Corrections
    from core.orbit.relative import closest_range, deputy_states, relative_states

import_when_used(__name__)

__all__ = ["FormationNavigation", "Pattern", "closest_range"]
