"""A probability as people say it."""

NEGLIGIBLE = 1e-12


def odds(value: float) -> str:
    """Return such as "1 in 4,300" or "25%"."""
    least = max(value, NEGLIGIBLE)
    if value >= 0.1:
        return f"{value:.0%}"
    return f"{'under ' * (value < least)}1 in {float(f'{1 / least:.2g}'):,.0f}"
