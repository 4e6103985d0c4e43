"""The choice between the two ways to reach CBC's LP solver."""

from vrpkit.lp import clp
from vrpkit.lp.program import LinearProgram


def new_program() -> LinearProgram:
    if clp.library() is not None:
        return clp.ClpProgram()
    from vrpkit.lp.through_mip import MipProgram  # importing mip takes a while

    return MipProgram()
