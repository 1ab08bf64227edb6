"""What OpenGL draws, back to front. A layer is a function of a canvas and a `Shot`."""

from orbitgui.views.globe.layers import bodies, orbits, stars, swarm

LAYERS = (stars.draw, bodies.draw, swarm.draw, orbits.draw)
