"""Two Dask workers on this machine against two threads, and the traffic that limits a cluster.

Traffic is all that crosses the loopback interface, so what passes the scheduler counts twice.
"""

import pickle
import time

import numpy as np
import psutil
from countries import crust, priors, survey
from peers import installed, row

import crustfit
from crustfit.inversion.whitening import FreeField
from crustfit.physics import ModelView

SIDE, PICKS = 256e3, 16_000


def measured(work):
    def sent():
        counters = psutil.net_io_counters(pernic=True)
        return next(one for name, one in counters.items() if name.startswith("lo")).bytes_sent

    before, began = sent(), time.perf_counter()
    result = work()
    return time.perf_counter() - began, sent() - before, result


def costs(physics, view):
    """Of one prediction, and of a product with its Jacobian and then its transpose."""
    *tracing, found = measured(lambda: physics.predict(view, np.zeros(0)))
    x = np.ones(view.size)
    pairs = measured(lambda: [found.jacobian.rmatvec(found.jacobian.matvec(x)) for _ in range(10)])
    return tracing, np.divide(pairs[:2], 10), np.append(found.values, pairs[2][0])


if __name__ == "__main__" and installed("distributed"):
    from distributed import Client, LocalCluster

    model, free = crust(SIDE, 64, true=True), priors(4e3, magnetic=False)
    model = model.with_fields({n: FreeField(model, n, prior).start for n, prior in free.items()})
    physics = crustfit.Traveltimes(survey(SIDE, PICKS, np.random.default_rng(0)))
    view = ModelView(model, free)
    few = crustfit.Traveltimes(physics.observations.table[:2000])
    costs(few, view)
    (local, _), (local_pair, _), expected = costs(physics, view)
    print(f"{PICKS} picks, {view.size} nodes; the model is {len(pickle.dumps(view)) / 1e6:.2f} MB")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        for label, limit in (("fetched", np.inf), ("kept on the workers", 0)):
            with crustfit.on_cluster(client, keep_above=limit):
                costs(few, view)
                (seconds, sent), (pair, pair_sent), found = costs(physics, view)
            row(
                f"rays on two workers, Jacobian {label}",
                f"{seconds:.2g} s",
                f"two threads, {local:.2g} s",
                f"{local / seconds:.2f}",
                *[""] * 3,
                f"{'the same bits' if np.array_equal(found, expected) else 'DIFFERENT'}; "
                f"{sent / PICKS:,.0f} bytes a pick; a pair of products takes {1e3 * pair:.0f} ms "
                f"(locally {1e3 * local_pair:.0f}) and {pair_sent / 1e6:.1f} MB",
            )
