"""One palette for damage and one for shaking, the same in light and dark."""

from larzeh.core.damage.states import STATES

# Blue for safe, then falling lightness, so that the order survives any kind of colour blindness.
DAMAGE = dict(zip(STATES, ("#9ecae1", "#ffe08a", "#f8961e", "#d1351f", "#831a7a"), strict=True))
LABELS = dict(zip(STATES, ("No damage", "Slight", "Moderate", "Extensive", "Complete"), strict=True))
NEUTRAL = "#8a8f98"
ACCENT = "#1e9bd7"
KEY = [(DAMAGE[state], LABELS[state]) for state in STATES]
LEGEND = "".join(
    f'<span><i class="dot" style="background:{DAMAGE[state]}"></i>{LABELS[state]}</span>' for state in STATES
)

# Shaking is a grey that thickens, so that it never competes with damage or muddies a dark page.
SHAKING = "#6b7794"
SHAKING_LEVELS_G = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8)
SHAKING_OPACITY = (0.04, 0.09, 0.16, 0.24, 0.33, 0.43, 0.53, 0.64, 0.76)
