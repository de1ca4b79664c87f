"""PETSc with BoomerAMG: a field split for Stokes-Darcy systems, and CG for Poisson problems."""

import time
from itertools import pairwise

import numpy as np
from exchange import Run, System, serve
from numpy.typing import NDArray
from petsc4py import PETSc
from scipy.sparse import csr_matrix, diags

Indices = NDArray[np.int32]

# PETSc's defaults, and the cheaper coarsenings that hypre's manual recommends.
LOW_COMPLEXITY = {"coarsen_type": "HMIS", "interp_type": "ext+i", "P_max": "4"}
BOOMERAMG = {
    "default": {},
    "hmis": LOW_COMPLEXITY,
    "aggressive": {**LOW_COMPLEXITY, "agg_nl": "1"},
}


def shares(blocks: list[int], rank: int, ranks: int) -> list[Indices]:
    """The unknowns of each field that one rank holds."""
    starts = np.cumsum([0, *blocks])
    fields = (np.arange(a, b, dtype=np.int32) for a, b in pairwise(starts))
    return [np.array_split(field, ranks)[rank] for field in fields]


def distribute(matrix: csr_matrix, rows: Indices, order: Indices) -> PETSc.Mat:
    """This rank's rows, with the columns renumbered rank by rank."""
    local = matrix[rows][:, order]
    local.sort_indices()
    size = (rows.size, order.size)
    arrays = (local.indptr, local.indices, local.data)
    return PETSc.Mat().createAIJ((size, size), csr=arrays)


def use_boomeramg(prefix: str, settings: str) -> None:
    """One V-cycle, with a named entry of BOOMERAMG."""
    options = PETSc.Options(prefix)
    options["pc_type"] = "hypre"
    for name, value in BOOMERAMG[settings].items():
        options[f"pc_hypre_boomeramg_{name}"] = value


def split_fields(
    ksp: PETSc.KSP, sizes: list[int], first_row: int, settings: str
) -> None:
    """A multiplicative split in the order p_ff, u, v, [w], p_pm."""
    starts = np.cumsum([first_row, *sizes])
    pressure = len(sizes) - 2
    pc = ksp.getPC()
    pc.setType("fieldsplit")
    pc.setFieldSplitType(PETSc.PC.CompositeType.MULTIPLICATIVE)
    for field in [pressure, *range(pressure), pressure + 1]:
        rows = PETSc.IS().createStride(sizes[field], int(starts[field]), 1)
        pc.setFieldSplitIS((str(field), rows))
        prefix = f"fieldsplit_{field}_"
        PETSc.Options(prefix)["ksp_type"] = "preonly"
        if field == pressure:
            PETSc.Options(prefix)["pc_type"] = "jacobi"
        else:
            use_boomeramg(prefix, settings)


def solve(variant: str, system: System) -> Run | None:
    """`variant` is an entry of BOOMERAMG, with `+reorthogonalise` for a small permeability."""
    settings, _, reorthogonalise = variant.partition("+")
    world = PETSc.COMM_WORLD
    by_rank = [shares(system.blocks, rank, world.size) for rank in range(world.size)]
    order = np.concatenate([field for fields in by_rank for field in fields])
    mine = by_rank[world.rank]
    rows = np.concatenate(mine)

    ksp = PETSc.KSP().create()
    rhs = system.rhs
    if len(system.blocks) == 1:
        operator = distribute(system.matrix, rows, order)
        ksp.setOperators(operator)
        ksp.setType("cg")
        use_boomeramg("", settings)
    else:
        *velocities, pressures, porous = system.blocks
        signs = np.repeat([1.0, -1.0], [sum(velocities) + pressures, porous])
        matrix, rhs = (diags(signs) @ system.matrix).tocsr(), signs * rhs
        schur = np.pad(-system.pressure_masses, (sum(velocities), porous))
        operator = distribute(matrix, rows, order)
        ksp.setOperators(operator, distribute(matrix + diags(schur), rows, order))
        ksp.setType("gmres")
        ksp.setPCSide(PETSc.PC.Side.RIGHT)
        ksp.setGMRESRestart(1000 if reorthogonalise else 100)
        if reorthogonalise:
            PETSc.Options()["ksp_gmres_cgs_refinement_type"] = "refine_ifneeded"
        first_row = operator.getOwnershipRange()[0]
        split_fields(ksp, [field.size for field in mine], first_row, settings)
    ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
    ksp.setTolerances(rtol=system.tolerance, atol=0.0, max_it=1000)
    ksp.setFromOptions()
    x, b = operator.createVecs()
    b.setArray(rhs[rows])

    world.barrier()
    started = time.perf_counter()
    ksp.setUp()
    if len(system.blocks) > 1:
        for inner in ksp.getPC().getFieldSplitSubKSP():
            inner.setUp()
    world.barrier()
    ready = time.perf_counter()
    ksp.solve(b, x)
    world.barrier()
    finished = time.perf_counter()

    scatter, gathered = PETSc.Scatter.toZero(x)
    scatter.scatter(x, gathered)
    if world.rank > 0:
        return None
    solution = np.empty_like(rhs)
    solution[order] = gathered.getArray()
    return Run(solution, ready - started, finished - ready, ksp.getIterationNumber())


if __name__ == "__main__":
    serve(solve)
