"""The worked examples of the course book, a lecture on simplex and an optimisation textbook."""

from fastilp import Problem


def maximum(c, A, b, **more):
    return Problem(c, A, row_upper=b, maximize=True, **more)


APPENDIX_B = maximum([1, 2], [[-0.5, 1], [3, 1]], [4, 18])
EXAMPLE_7_2 = maximum([2, 3], [[1, 1], [1, 3]], [4, 7], integrality=1)
EXERCISE_7_1 = maximum([3, 4], [[8, 3], [3, 7]], [50, 25], integrality=1)
LECTURE = Problem(
    [1] * 5,
    [[3, 2, 1, 0, 0], [5, 1, 1, 1, 0], [2, 5, 1, 0, 1]],
    row_lower=[1, 3, 4],
    row_upper=[1, 3, 4],
)
PORTFOLIO = maximum(
    [40, 50, 60, 20],
    [[115, 70, 60, 35], [14, 20, 15, 5], [6, 10, 12, 2]],
    [7000, 1500, 600],
    lower=10,
    integrality=1,
)
# Made in spring, summer and autumn; sold in summer, autumn and winter; stored between seasons.
PRODUCTION = Problem(
    [-12, -15, -14, 23, 19, 21, 0, 0, 0],
    [
        [1, 0, 0, 0, 0, 0, -1, 0, 0],
        [0, 1, 0, -1, 0, 0, 1, -1, 0],
        [0, 0, 1, 0, -1, 0, 0, 1, -1],
        [0, 0, 0, 0, 0, -1, 0, 0, 1],
    ],
    row_lower=0,
    row_upper=0,
    upper=[50] * 6 + [10] * 3,
    integrality=1,
    maximize=True,
)

# name: (problem, optimum, x where it is unique)
EXAMPLES = {
    "appendix B.1.1": (APPENDIX_B, 16, [4, 6]),
    "lecture": (LECTURE, 4.5, [0, 0.5, 0, 2.5, 1.5]),
    "ISP": (maximum([2, 3], [[1, 1]], [20], upper=[16, 10], integrality=1), 50, [10, 10]),
    "exercise 6.2": (maximum([3, 4], [[8, 7], [2, 3], [1, 4]], [50, 20, 25]), 27, [1, 6]),
    "exercise 7.1": (EXERCISE_7_1, 19, [5, 1]),
    "example 7.1": (EXAMPLE_7_2.replace(c=[1, 4]), 9, [1, 2]),
    "example 7.2": (EXAMPLE_7_2, 9, [3, 1]),
    "example 7.3": (EXAMPLE_7_2.replace(c=[1, 4], integrality=[1, 0]), 28 / 3, [0, 7 / 3]),
    "portfolio 7.4": (PORTFOLIO, 4280, None),
    "production 7.5": (PRODUCTION, 740, None),
}
