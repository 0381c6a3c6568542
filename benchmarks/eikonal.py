"""First arrivals by each grid solver, on one thread.

Each takes velocity[east, north, down] on nodes `step` apart, and the ends as nodes' indices.
"""

import numpy as np


def with_eikonalfm(velocity, step, source, receivers):
    """Second-order factored fast marching, and the order and stencils that its derivatives need."""
    import eikonalfm

    factor, *_ = eikonalfm.factored_fast_marching(
        velocity, source, (step,) * 3, 2, output_sensitivities=True
    )
    return factor[tuple(receivers.T)] * step * np.linalg.norm(receivers - source, axis=1)


def with_pykonal(velocity, step, source, receivers):
    """Fast marching from a refined grid around the source."""
    from pykonal.solver import PointSourceSolver

    solver = PointSourceSolver(coord_sys="cartesian")
    solver.velocity.min_coords, solver.velocity.node_intervals = (0, 0, 0), (step,) * 3
    solver.velocity.npts, solver.velocity.values = velocity.shape, velocity
    solver.src_loc = step * source
    solver.solve()
    return solver.traveltime.values[tuple(receivers.T)]


def with_fteikpy(velocity, step, source, receivers):
    """Fast sweeping through cells."""
    from fteikpy import Eikonal3D

    for axis in range(3):
        velocity = (np.delete(velocity, 0, axis) + np.delete(velocity, -1, axis)) / 2
    solver = Eikonal3D(velocity.transpose(2, 0, 1).copy(), (step,) * 3)
    return solver.solve(step * np.roll(source, 1))(step * np.roll(receivers, 1, axis=1))


def with_ttcrpy(velocity, step, source, receivers):
    """First-order fast sweeping, which is its quickest. Its rays fail along the grid's top."""
    from ttcrpy.rgrid import Grid3d

    axes = (step * np.arange(size) for size in velocity.shape)
    grid = Grid3d(*axes, cell_slowness=False, method="FSM", weno=False, tt_from_rp=False)
    return grid.raytrace(step * source[None], step * receivers, 1 / velocity)


SOLVERS = {
    "eikonalfm": with_eikonalfm,
    "pykonal": with_pykonal,
    "fteikpy": with_fteikpy,
    "ttcrpy": with_ttcrpy,
}
