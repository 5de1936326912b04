"""Makes and runs HiGHS, and checks what it returns."""

import highspy


class HighsError(Exception):
    """HiGHS has refused to run. Running out of time, or finding no solution, is no such error."""


def new_highs(**options: object) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1} | options).items():
        highs.setOptionValue(name, value)
    return highs


def run_highs(highs: highspy.Highs) -> bool:
    """Returns whether the model is solved to optimality.

    HiGHS keeps the pool of threads that its first caller made, and refuses a run that asks for another number. Another
    library in the same program may have come first, so a refused run is tried again with whatever pool there is.
    """
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)
        if highs.run() == highspy.HighsStatus.kError:
            raise HighsError(f"HiGHS has failed: {highs.modelStatusToString(highs.getModelStatus())}")
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
