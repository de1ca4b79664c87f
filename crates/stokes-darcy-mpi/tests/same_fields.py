"""Reads a .vtr file and some .pvtr files with VTK, and fails unless all hold the same fields."""

import sys

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import (
    vtkXMLPRectilinearGridReader,
    vtkXMLRectilinearGridReader,
)

# As a share of an array's greatest value. The solver's rule bounds the norm of the error by 1e-6.
TOLERANCE = 1e-5


def arrays(path: str) -> dict[str, np.ndarray]:
    """The cell data, the coordinates and the format's version."""
    is_split = path.endswith(".pvtr")
    reader = (
        vtkXMLPRectilinearGridReader() if is_split else vtkXMLRectilinearGridReader()
    )
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    found = [grid.GetXCoordinates(), grid.GetYCoordinates(), grid.GetZCoordinates()]
    named = dict(zip("xyz", found, strict=True))
    for data in (grid.GetCellData(), grid.GetFieldData()):
        named |= {
            data.GetArrayName(k): data.GetArray(k)
            for k in range(data.GetNumberOfArrays())
        }
    return {name: vtk_to_numpy(array).copy() for name, array in named.items()}


def main(whole: str, others: list[str]) -> None:
    """Exits with the first difference."""
    expected = arrays(whole)
    if not np.any(expected["velocity"]):
        sys.exit(f"{whole} has no flow")
    for path in others:
        found = arrays(path)
        if found.keys() != expected.keys():
            sys.exit(f"{path} has {sorted(found)}, not {sorted(expected)}")
        for name, values in expected.items():
            error = np.abs(found[name] - values).max()
            if not error <= TOLERANCE * np.abs(values).max():
                sys.exit(
                    f"{path}: {name} is off by {error:.1e} of {np.abs(values).max():.1e}"
                )


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
