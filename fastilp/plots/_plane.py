"""The geometry of a problem in two variables. A half-plane (a0, a1, b) is a0 x + a1 y <= b."""

import numpy as np

from fastilp._base.types import Bools, Floats
from fastilp._problem import Problem

_SLACK = 1e-9


def half_planes(problem: Problem) -> Floats:
    """Return the finite sides of the rows and bounds."""
    matrix = problem.A if isinstance(problem.A, np.ndarray) else problem.A.toarray()
    normals = np.vstack([matrix, np.eye(2)])
    upper = np.column_stack([normals, np.append(problem.row_upper, problem.upper)])
    lower = np.column_stack([normals, np.append(problem.row_lower, problem.lower)])
    sides = np.vstack([upper, -lower])
    return sides[np.isfinite(sides[:, 2])]


def inside(sides: Floats, points: Floats) -> Bools:
    """Return which points lie in every half-plane."""
    slack = _SLACK * (1 + abs(points) @ abs(sides[:, :2]).T)
    return np.all(points @ sides[:, :2].T <= sides[:, 2] + slack, axis=1)


def landmarks(sides: Floats) -> Floats:
    """Return the region's vertices or, if it has none, the points where any two lines cross."""
    lines = np.vstack([sides, np.eye(2, 3)])  # with the axes, which every line crosses
    first, second = np.triu_indices(len(lines), 1)
    x, y, w = np.cross(lines[first], lines[second]).T
    crossings = -np.column_stack([x, y])[w != 0] / w[w != 0, np.newaxis]
    vertices = crossings[inside(sides, crossings)]
    return vertices if len(vertices) else crossings


def clip(polygon: Floats, sides: Floats) -> Floats:
    """Return the part of a convex polygon, or of a segment, that lies in every half-plane."""
    for side in sides:
        excess = polygon @ side[:2] - side[2]
        within = inside(side[np.newaxis], polygon)
        kept = []
        for k, point in enumerate(polygon):
            if within[k] != within[k - 1]:
                share = excess[k] / (excess[k] - excess[k - 1])
                kept.append(point + np.clip(share, 0, 1) * (polygon[k - 1] - point))
            if within[k]:
                kept.append(point)
        polygon = np.reshape(kept, (-1, 2))
    return polygon


def line_across(window: Floats, line: Floats) -> Floats:
    """Return the two ends of a line within a polygon, or no points if it misses."""
    points = clip(window, np.array([line, -line]))
    order = np.argsort(points @ [-line[1], line[0]])
    return points[order[[0, -1]]] if len(points) else points
