"""Direct sums over 4,000 scattered prisms at 4,000 draped stations, against Harmonica.

Both sum every pair, with the same threads. Our time includes checking the tables.
"""

import numpy as np
import pandas as pd
from peers import apart, best_time, report

COUNT = 4000
FIELD = {"inclination": 60, "declination": 15, "intensity": 50_000}

rng = np.random.default_rng(0)
west, south, top = rng.uniform(0, [[100e3], [80e3], [10e3]], (3, COUNT))
east, north, bottom = np.array([west, south, top]) + rng.uniform(200, 5e3, (3, COUNT))
prisms = pd.DataFrame(
    {"west": west, "east": east, "south": south, "north": north, "top": top, "bottom": bottom}
).assign(density=rng.uniform(-300, 400, COUNT), susceptibility=rng.uniform(0, 0.05, COUNT))
coordinates = rng.uniform([[0], [0], [50]], [[100e3], [80e3], [800]], (3, COUNT))
stations = pd.DataFrame(coordinates.T, columns=["easting", "northing", "height"])


def our_sums(kind):
    from crustfit.processing.prisms import prism_gravity, prism_magnetic

    if kind == "gravity":
        return best_time(lambda: prism_gravity(stations, prisms)["value"], 7)
    return best_time(lambda: prism_magnetic(stations, prisms, **FIELD)["value"], 7)


def their_sums(kind):
    import harmonica
    from choclo.constants import VACUUM_MAGNETIC_PERMEABILITY

    boxes, density = np.column_stack([west, east, south, north, -bottom, -top]), prisms["density"]
    main = np.array(harmonica.magnetic_angles_to_vec(1, FIELD["inclination"], FIELD["declination"]))
    # An induced field does not depend on mu0, so this must be the value that Harmonica uses.
    inducing = FIELD["intensity"] * 1e-9 / VACUUM_MAGNETIC_PERMEABILITY
    moments = tuple(np.outer(main, prisms["susceptibility"] * inducing))

    def run(at=coordinates):
        if kind == "gravity":
            return harmonica.prism_gravity(at, boxes, density.to_numpy(), "g_z")
        return main @ harmonica.prism_magnetic(at, boxes, moments, "b")

    return best_time(run, 2, warm_up=lambda: run(coordinates[:, :2].copy()))


if __name__ == "__main__":
    for kind in ("gravity", "magnetics"):
        ours, theirs = apart(our_sums, kind), apart(their_sums, kind)
        share = np.abs(ours.result - theirs.result).max() / np.abs(theirs.result).max()
        report(f"direct prism {kind}", ours, "Harmonica", theirs, 12, f"{share:.0e} of the peak")
