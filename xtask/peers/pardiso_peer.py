"""MKL Pardiso, as a symmetric indefinite or an unsymmetric factorisation."""

import time
from collections.abc import Callable

import numpy as np
from exchange import Run, System, serve
from pypardiso import PyPardisoSolver
from scipy.sparse import csr_matrix, triu

SYMMETRIC_INDEFINITE = -2
ANALYSIS = 11
FACTORISATION = 22
SOLVE = 33
MOST_REFINEMENTS = 10
# Settings by their one-based numbers: own values, parallel nested dissection, pivots perturbed
# at 1e-13, Bunch-Kaufman pivots. The manual adds scaling and matching for saddle points.
PLAIN = {1: 1, 2: 3, 10: 13, 21: 1}
SETTINGS = {"plain": PLAIN, "matching": {**PLAIN, 11: 1, 13: 1}}


def refine(
    system: System, inverse: Callable[[np.ndarray], np.ndarray], tolerance: float
) -> tuple[np.ndarray, int]:
    """The solution, and the refinements on the true residual that it took."""
    solution, residual = np.zeros_like(system.rhs), system.rhs
    target = tolerance * np.linalg.norm(system.rhs)
    solves = 0
    while np.linalg.norm(residual) > target and solves <= MOST_REFINEMENTS:
        solution += inverse(residual)
        residual = system.rhs - system.matrix @ solution
        solves += 1
    return solution, solves - 1


def solve_unsymmetric(system: System) -> Run:
    """With Pardiso's defaults, to the half of the digits that a step of Newton's method needs.

    The set-up is the analysis, and the solve includes the factors.
    """
    solver = PyPardisoSolver()

    def call(phase: int, rhs: np.ndarray) -> np.ndarray:
        solver.set_phase(phase)
        return np.ravel(solver._call_pardiso(system.matrix, rhs.reshape(-1, 1)))

    started = time.perf_counter()
    call(ANALYSIS, system.rhs)
    ready = time.perf_counter()
    call(FACTORISATION, system.rhs)
    solution, refinements = refine(
        system, lambda rhs: call(SOLVE, rhs), system.tolerance**0.5
    )
    return Run(solution, ready - started, time.perf_counter() - ready, refinements)


def solve(variant: str, system: System) -> Run:
    """`variant` is `unsymmetric`, or in SETTINGS. Iterations refine on the true residual."""
    if variant == "unsymmetric":
        return solve_unsymmetric(system)
    # Pardiso wants the upper triangle with every diagonal entry stored, zeros too.
    upper = triu(system.matrix, format="coo")
    diagonal = np.arange(system.rhs.size)
    values = np.concatenate([upper.data, np.zeros(diagonal.size)])
    rows, columns = (np.concatenate([i, diagonal]) for i in (upper.row, upper.col))
    matrix = csr_matrix((values, (rows, columns)), shape=upper.shape)

    solver = PyPardisoSolver(mtype=SYMMETRIC_INDEFINITE)
    for number, value in SETTINGS[variant].items():
        solver.set_iparm(number, value)
    started = time.perf_counter()
    solver.factorize(matrix)
    ready = time.perf_counter()
    solution, refinements = refine(
        system, lambda rhs: solver.solve(matrix, rhs), system.tolerance
    )
    return Run(solution, ready - started, time.perf_counter() - ready, refinements)


if __name__ == "__main__":
    serve(solve)
