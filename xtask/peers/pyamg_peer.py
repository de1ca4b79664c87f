"""PyAMG with CG. It runs on one core."""

import time

import pyamg
from exchange import Run, System, serve

HIERARCHIES = {
    "aggregation": pyamg.smoothed_aggregation_solver,
    "classical": pyamg.ruge_stuben_solver,
}


def solve(variant: str, system: System) -> Run:
    """`variant` is an entry of HIERARCHIES."""
    residuals: list[float] = []
    started = time.perf_counter()
    hierarchy = HIERARCHIES[variant](system.matrix)
    ready = time.perf_counter()
    solution = hierarchy.solve(
        system.rhs, tol=system.tolerance, accel="cg", residuals=residuals
    )
    finished = time.perf_counter()
    return Run(solution, ready - started, finished - ready, len(residuals) - 1)


if __name__ == "__main__":
    serve(solve)
