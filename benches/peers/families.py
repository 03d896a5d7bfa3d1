"""Families by NGSolve, which solves each member afresh. Run it from benches/.

    python -m peers.families references    writes the tables in problems/families
    python -m peers.families race          after how many members the family's run has paid

A member's time includes its geometry, its mesh and its values at the table's points.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import netgen.occ as occ
import ngsolve as ng
import numpy as np

from .cases import Array
from .parts import error, rectangle, values

BENCHES = Path(__file__).parent.parent
FOLDERS = [BENCHES / "problems" / "families", BENCHES.parent / "examples" / "problems"]
BINARY = BENCHES.parent / "target" / "release" / "deep-ritz"
MEMBERS, POINTS = 50, 40
#: The orders and the sizes of the elements, from the cheapest to that of the references.
LEVELS = [(2, 0.5), (3, 0.5), (3, 0.25), (4, 0.25), (4, 0.125), (5, 0.125), (6, 0.125), (7, 0.125)]

Level = tuple[int, float]
Terms = Callable[[Any, Any], tuple[Any, Any]]


def solve(shape: Any, level: Level, terms: Terms, held: Any = 0, layers: int = 0) -> Any:
    """`terms` gives both sides of the weak form. Edges named "held" have the values `held`."""
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=2).GenerateMesh(maxh=level[1]))
    if layers:
        mesh.RefineHP(layers, 0.15)
    mesh.Curve(level[0])
    kind = ng.VectorH1 if isinstance(held, tuple) else ng.H1
    space = kind(mesh, order=level[0], dirichlet="held")
    form, load = terms(*space.TnT())
    matrix, found = ng.BilinearForm(form, symmetric=True).Assemble().mat, ng.GridFunction(space)
    found.Set(ng.CF(held), definedon=mesh.Boundaries("held"))
    residual = ng.LinearForm(load).Assemble().vec - matrix * found.vec
    found.vec.data += matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * residual
    return found


def stiffness(k: Any, u: Any, v: Any) -> Any:
    return k * ng.grad(u) * ng.grad(v) * ng.dx


def blocks(side: int, conductivities: list[float]) -> tuple[Any, Any]:
    """Unit squares row by row, and their conductivity as a function of x and y."""
    shape = occ.Glue([rectangle(i, j, 1, 1) for j in range(side) for i in range(side)])
    shape.vertices.hpref = 1
    k = ng.CF(conductivities[0])
    for place, own in enumerate(conductivities):
        k = ng.IfPos(ng.y - place // side, ng.IfPos(ng.x - place % side, own, k), k)
    return shape, k


def moving_heater(p: list[float], level: Level) -> Any:
    square, near = rectangle(0, 0, 1, 1), occ.Circle((p[0], p[1]), 0.1).Face()
    square.edges.name, near.maxh = "held", 0.2 * level[1]
    f = ng.exp(-((ng.x - p[0]) ** 2 + (ng.y - p[1]) ** 2) / (2 * 0.03**2)) / (2 * np.pi * 0.03**2)
    load = ng.dx(bonus_intorder=4)
    return solve(
        occ.Glue([square - near, near]), level, lambda u, v: (stiffness(1, u, v), f * v * load)
    )


def thermal_block(p: list[float], level: Level) -> Any:
    shape, k = blocks(2, p)
    for edge in shape.edges:
        if max(abs(edge.center.x - 1), abs(edge.center.y - 1)) > 0.99:
            edge.name = "held"
    return solve(shape, level, lambda u, v: (stiffness(k, u, v), v * ng.dx), layers=level[0])


def eight_blocks(p: list[float], level: Level) -> Any:
    shape, k = blocks(3, [*p[:4], 1, *p[4:]])
    shape.edges[occ.Y > 3 - 1e-6].name, shape.edges[occ.Y < 1e-6].name = "held", "load"
    coarser = (level[0], 2 * level[1])
    return solve(
        shape, coarser, lambda u, v: (stiffness(k, u, v), v * ng.ds("load")), layers=level[0]
    )


def fin(p: list[float], level: Level) -> Any:
    shape = occ.Glue([rectangle(0, 0, 1, 2), rectangle(1, 1, 2, 0.3)])
    shape.vertices.hpref = 1
    for edge in shape.edges:
        is_seam = abs(edge.center.x - 1) + abs(edge.center.y - 1.15) < 1e-6
        edge.name = "load" if edge.center.y < 1e-6 else "seam" if is_seam else "air"
    k, h, air = ng.IfPos(ng.x - 1, p[0], 1), p[1], ng.ds("air")

    def terms(u: Any, v: Any) -> tuple[Any, Any]:
        return stiffness(k, u, v) + h * u * v * air, 50 * v * ng.ds("load") + h * p[2] * v * air

    return solve(shape, level, terms, layers=level[0])


def inclusion(p: list[float], level: Level) -> Any:
    plate, grain = rectangle(0, 0, 2, 1), occ.Circle((p[0], 0.5), p[1]).Face()
    plate.edges.Min(occ.X).name = plate.edges.Max(occ.X).name = "held"
    k = ng.IfPos(p[1] ** 2 - (ng.x - p[0]) ** 2 - (ng.y - 0.5) ** 2, p[2], 1)
    shape = occ.Glue([plate - grain, grain])
    return solve(shape, level, lambda u, v: (stiffness(k, u, v), v * ng.ds("none")), ng.x / 2)


def coating(p: list[float], level: Level) -> Any:
    shape = occ.Glue([rectangle(0, 0, 1, 1 - p[0]), rectangle(0, 1 - p[0], 1, p[0])])
    shape.edges[occ.X < 1e-6].name = shape.edges[occ.Y > 1 - 1e-6].name = "held"
    shape.vertices.hpref = 1
    k, f = (ng.IfPos(ng.y - 1 + p[0], coat, 1) for coat in (p[1], 0))
    return solve(shape, level, lambda u, v: (stiffness(k, u, v), f * v * ng.dx), layers=2)


def pulled_plate(p: list[float], level: Level) -> Any:
    shape = rectangle(0, 0, 3, 1)
    shape.edges.Min(occ.X).name, shape.edges.Max(occ.X).name = "held", "load"
    shape.vertices.hpref = 1
    mu, lam = 0.5 / (1 + p[0]), p[0] / ((1 + p[0]) * (1 - 2 * p[0]))

    def terms(u: Any, v: Any) -> tuple[Any, Any]:
        strain = ng.InnerProduct(ng.Sym(ng.grad(u)), ng.Sym(ng.grad(v)))
        pull = np.cos(p[1]) * v[0] + np.sin(p[1]) * v[1]
        return (2 * mu * strain + lam * ng.div(u) * ng.div(v)) * ng.dx, pull * ng.ds("load")

    return solve(shape, level, terms, (0, 0), level[0])


FAMILIES: dict[str, Callable[[list[float], Level], Any]] = {
    own.__name__.replace("_", "-"): own
    for own in (moving_heater, thermal_block, eight_blocks, fin, inclusion, coating, pulled_plate)
}


def problem(name: str) -> Path:
    return next(path for folder in FOLDERS if (path := folder / f"{name}.toml").exists())


def write_reference(name: str) -> None:
    ranges = tomllib.loads(problem(name).read_text())["parameters"]
    rng, rows, rougher = np.random.default_rng(0), [], []
    for _ in range(MEMBERS):
        p = []
        for own in ranges.values():
            low, high, t = own["from"], own["to"], rng.random()
            value = low * (high / low) ** t if "scale" in own else low + (high - low) * t
            p.append(round(value, 5))
        coarse, fine = (FAMILIES[name](p, level) for level in LEVELS[-2:])
        corners = np.array([vertex.point for vertex in fine.space.mesh.vertices])
        points = rng.uniform(corners.min(0), corners.max(0), (4 * POINTS, 2)).round(5)
        points = points[fine.space.mesh(*points.T)["nr"] >= 0][:POINTS]
        rows.append(np.c_[points, np.tile(p, (POINTS, 1)), values(fine, points)])
        rougher.append(values(coarse, points))
    table, other = np.concatenate(rows), np.concatenate(rougher)
    header = ",".join(["x", "y", *ranges, *"uv"[: other.shape[1]]])
    np.savetxt(problem(name).with_suffix(".csv"), table, "%.8g", ",", header=header, comments="")
    print(f"{name}: one order lower differs by {error(other, table[:, 2 + len(ranges) :]):.0e}")


def afresh(name: str, table: Array, width: int, level: Level) -> tuple[float, float]:
    """The error over the table, and the seconds for a member. `width` columns are not unknowns."""
    members, which = np.unique(table[:, 2:width], axis=0, return_inverse=True)
    found, start = np.zeros_like(table[:, width:]), time.perf_counter()
    for k, p in enumerate(members):
        found[which == k] = values(FAMILIES[name](list(p), level), table[which == k, :2])
    return error(found, table[:, width:]), (time.perf_counter() - start) / len(members)


def race(name: str, kept: Path | None) -> None:
    """Solves the family, then each member with ever finer elements until they are as accurate."""
    file = problem(name)
    table = np.loadtxt(file.with_suffix(".csv"), delimiter=",", skiprows=1)
    width = 2 + len(tomllib.loads(file.read_text())["parameters"])
    with tempfile.TemporaryDirectory() as scratch:
        score: list[str | Path] = [sys.executable, BENCHES / "score.py", file]
        folder, points = kept or Path(scratch), Path(scratch) / "points.csv"
        words = subprocess.check_output([*score, "--keep", folder], text=True).split()
        np.savetxt(points, np.tile(table[:, :width], (100, 1)), "%.5f", ",")
        start = time.perf_counter()
        subprocess.run([BINARY, "eval", folder / name, points], stdout=subprocess.DEVNULL)
        each = (time.perf_counter() - start) / (100 * len(table))
    reached, seconds = (
        float(words[words.index("error") + 1]),
        float(words[words.index("steps") + 1]),
    )
    for level in LEVELS:
        theirs, member = afresh(name, table, width, level)
        if theirs <= reached:
            break
    print(
        f"{name}: error {reached:.1e} in {seconds:.0f} s, then {1e6 * each:.1f} us a value; "
        f"NGSolve, order {level[0]}: {theirs:.1e} in {1e3 * member:.0f} ms a member; "
        f"even after {seconds / (member - POINTS * each):.0f} members",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=["references", "race"])
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--keep", type=Path, help="keep each run in this folder")
    arguments = parser.parse_args()
    with ng.TaskManager():
        for name in arguments.families:
            if arguments.task == "race":
                race(name, arguments.keep)
            elif problem(name).parent == FOLDERS[0]:
                write_reference(name)


if __name__ == "__main__":
    main()
