"""First arrivals by each grid solver, on one thread, with what it offers towards a Jacobian.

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
    """Fast marching from a refined grid around the source, and the rays."""
    from pykonal.solver import PointSourceSolver

    vars(np).setdefault("infty", np.inf)  # its rays need this name, which NumPy 2 removed
    solver = PointSourceSolver(coord_sys="cartesian")
    solver.velocity.min_coords, solver.velocity.node_intervals = (0, 0, 0), (step,) * 3
    solver.velocity.npts, solver.velocity.values = velocity.shape, velocity
    solver.src_loc = step * source
    solver.solve()
    for receiver in receivers:
        solver.traveltime.trace_ray(step * receiver)
    return solver.traveltime.values[tuple(receivers.T)]


def with_fteikpy(velocity, step, source, receivers):
    """Fast sweeping through cells, and the rays."""
    from fteikpy import Eikonal3D

    for axis in range(3):
        velocity = (np.delete(velocity, 0, axis) + np.delete(velocity, -1, axis)) / 2
    solver = Eikonal3D(velocity.transpose(2, 0, 1).copy(), (step,) * 3)
    times = solver.solve(step * np.roll(source, 1), return_gradient=True)
    ends = step * np.roll(receivers, 1, axis=1)
    times.raytrace(ends)
    return times(ends)


def with_ttcrpy(velocity, step, source, receivers):
    """First-order fast sweeping, which is its quickest, and the rays."""
    from ttcrpy.rgrid import Grid3d

    axes = (step * np.arange(size) for size in velocity.shape)
    grid = Grid3d(*axes, cell_slowness=False, method="FSM", weno=False)
    return grid.raytrace(step * source[None], step * receivers, 1 / velocity, return_rays=True)[0]


SOLVERS = {
    "eikonalfm": with_eikonalfm,
    "pykonal": with_pykonal,
    "fteikpy": with_fteikpy,
    "ttcrpy": with_ttcrpy,
}
