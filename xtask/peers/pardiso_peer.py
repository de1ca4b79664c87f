"""MKL Pardiso, as a symmetric indefinite factorisation."""

import time

import numpy as np
from exchange import Run, System, serve
from pypardiso import PyPardisoSolver
from scipy.sparse import csr_matrix, triu

SYMMETRIC_INDEFINITE = -2
# Settings by their one-based numbers: own values; parallel nested dissection; up to ten steps
# of refinement; pivots perturbed at 1e-13; scaling and matching; Bunch-Kaufman pivots.
SADDLE_POINT_SETTINGS = {1: 1, 2: 3, 8: 10, 10: 13, 11: 1, 13: 1, 21: 1}


def solve(variant: str, system: System) -> Run:
    """`variant` is `matching` for the manual's saddle-point settings, or `default`."""
    # Pardiso wants the upper triangle with every diagonal entry stored, zeros too.
    upper = triu(system.matrix, format="coo")
    diagonal = np.arange(system.rhs.size)
    values = np.concatenate([upper.data, np.zeros(diagonal.size)])
    rows, columns = (np.concatenate([i, diagonal]) for i in (upper.row, upper.col))
    matrix = csr_matrix((values, (rows, columns)), shape=upper.shape)

    solver = PyPardisoSolver(mtype=SYMMETRIC_INDEFINITE)
    if variant == "matching":
        for number, value in SADDLE_POINT_SETTINGS.items():
            solver.set_iparm(number, value)
    started = time.perf_counter()
    solver.factorize(matrix)
    ready = time.perf_counter()
    solution = solver.solve(matrix, system.rhs)
    return Run(solution, ready - started, time.perf_counter() - ready, 0)


if __name__ == "__main__":
    serve(solve)
