"""Particle-swarm minimisation in a box, with the constriction of Clerc and Kennedy (2002)."""

from collections.abc import Callable, Iterator

import numpy as np

from geonb._core.typing import Floats

INERTIA, PULL = 0.73, 1.5


def swarm(
    cost: Callable[[Floats], float], size: int, particles: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """After each move, the best place yet in [−1, 1]^`size` and each particle's least cost.

    The first particle starts in the middle, so the best is never worse than that.
    """
    places, speeds = rng.uniform(-1, 1, (2, particles, size))
    places[0] = 0
    bests, least = places.copy(), np.full(particles, np.inf)
    while True:
        costs = np.array([cost(place) for place in places])
        better = costs < least
        bests[better], least[better] = places[better], costs[better]
        leader = bests[least.argmin()].copy()
        yield leader, least.copy()
        own, shared = PULL * rng.random((2, particles, size))
        speeds = INERTIA * speeds + own * (bests - places) + shared * (leader - places)
        moved = (places + speeds).clip(-1, 1)
        # A particle that kept its speed would stay pressed against the wall.
        places, speeds = moved, moved - places
