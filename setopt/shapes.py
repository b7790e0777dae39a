"""Reading the shapes that users' functions return, and refusing those that are wrong or ambiguous."""

from typing import Any

from numpy.typing import NDArray

# Ten times the million scenarios that the solver is measured on.
MAX_MEMBERS = 10_000_000


def check_member_count(p: int) -> None:
    if p > MAX_MEMBERS:
        raise ValueError(
            f"the problem has {p:,} members; the limit is {MAX_MEMBERS:,}. Use a sample of them."
        )


def as_values(array: NDArray[Any], p: int | None, m: int | None, n: int) -> NDArray[Any]:
    """Shape a result of ``fun`` as (p, m). A size that is None isn't known yet."""
    found = array.shape
    if array.ndim == 3 and n == found[2] == 1:  # Written with x for x[0].
        array = array[:, :, 0]
    elif array.ndim < 2 and (array.size in (1, p) or m == 1):
        array = array.reshape(-1, 1)
    elif array.ndim == 1 and array.size == m:
        array = array.reshape(1, -1)
    elif array.ndim == 1 and array.size and p is None and m is None:
        raise ValueError(
            f"fun returned shape {found}, which is ambiguous; expected (p, m). "
            f"Return (1, {array.size}) for one member with {array.size} objectives, "
            f"or ({array.size}, 1) for {array.size} members with one."
        )
    if array.ndim != 2 or not array.size or p not in (None, len(array)):
        raise ValueError(f"fun returned shape {found}; expected (p, m) = ({p or 'p'}, {m or 'm'}).")
    check_member_count(len(array))
    return array


def as_jacobians(array: NDArray[Any], expected: tuple[int, int, int]) -> NDArray[Any]:
    """Shape a result of ``jac`` as (p, m, n). Axes of length 1 may have been left out."""
    found = array.shape
    if found == expected:
        return array
    if found == expected[2:] and array.size == expected[0] * expected[1] * expected[2]:  # One gradient.
        return array[None, None]
    if array.ndim != 3 and [k for k in found if k != 1] == [k for k in expected if k != 1]:
        return array.reshape(expected)
    p, m, n = expected
    hint = ""
    if found == (p, n, m):
        hint = " Are the last two axes swapped?"
    elif sorted(found) == sorted(expected):
        hint = " Are the axes in another order?"
    raise ValueError(f"jac returned shape {found}; expected (p, m, n) = {expected}.{hint}")
