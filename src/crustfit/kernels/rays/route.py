"""A phase as the kernels read it.

A route is a chain of stages from the source to the receiver. Each stage is one wave within a range
of layers, and ends on an interface, where the ray turns, or at the receiver.
"""

from typing import NamedTuple

from crustfit.arrays import Ints

# A stage: its wave (0 for P, 1 for S), the layers that it may use, those in which it starts and
# ends, and the interfaces there. -1 stands for the ray's end, or for its turn.
WAVE, SHALLOWEST, DEEPEST, FIRST_LAYER, LAST_LAYER, FIRST_PIN, LAST_PIN = range(7)
# A route: its stages, how many of them come before its deepest turn or reflection, and the layers
# in which it may turn (-1 if it does not).
START, STOP, BEFORE, UPPER, LOWER = range(5)


class Phases(NamedTuple):
    """Phase n is the earliest of the routes from ``starts[n]`` up to ``starts[n + 1]``."""

    stages: Ints
    routes: Ints
    starts: Ints
