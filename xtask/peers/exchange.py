"""The files through which `cargo xtask bench-peers` talks to a peer.

Usage of every peer that solves a linear system: `SCRIPT VARIANT FOLDER`.
With no arguments it only tests its imports.
"""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

Vector = NDArray[np.float64]


@dataclass
class System:
    """A linear system. `blocks` are the sizes of u, v, [w], p_ff and p_pm, or of one Poisson block."""

    matrix: csr_matrix
    rhs: Vector
    blocks: list[int]
    tolerance: float
    pressure_masses: Vector


@dataclass
class Run:
    """A peer's answer and its own timing."""

    solution: Vector
    setup: float
    solve: float
    iterations: int


def read_system(folder: Path) -> System:
    """Reads what `exchange.rs` wrote."""

    def numbers(name: str) -> Vector:
        return np.fromfile(folder / name, dtype="<f8")

    def indices(name: str) -> NDArray[np.int32]:
        return numbers(name).astype(np.int32)

    header = json.loads((folder / "system.json").read_text())
    rhs = numbers("rhs")
    matrix = csr_matrix(
        (numbers("values"), indices("columns"), indices("offsets")),
        shape=(rhs.size, rhs.size),
    )
    return System(matrix, rhs, pressure_masses=numbers("masses"), **header)


def serve(solve: Callable[[str, System], Run | None]) -> None:
    """Runs a peer. `solve` returns None on all MPI ranks but one."""
    if len(sys.argv) == 1:
        return
    variant, folder = sys.argv[1], Path(sys.argv[2])
    run = solve(variant, read_system(folder))
    if run is not None:
        run.solution.astype("<f8").tofile(folder / "solution")
        report = {"setup": run.setup, "solve": run.solve, "iterations": run.iterations}
        (folder / "run.json").write_text(json.dumps(report))
