"""Runs PyCSP3 again and again in one process.

PyCSP3 is made to compile one script and exit: on import it reads sys.argv and registers an exit hook, and it keeps
the model in globals. So it is confined to the worker process, and tamed here.
"""

import atexit
import sys
from collections.abc import Callable

_arguments, sys.argv = sys.argv, [""]

import pycsp3  # noqa: E402
from pycsp3 import functions  # noqa: E402
from pycsp3.classes.main.constraints import ConstraintExtension  # noqa: E402
from pycsp3.classes.main.variables import Variable  # noqa: E402
from pycsp3.dashboard import options  # noqa: E402

sys.argv = _arguments
atexit.unregister(pycsp3.end)

# Reading the caller's source, for names and comments, is most of the cost of compiling a small model.
functions.extract_declaration_for = lambda function_name: None
functions.comment_and_tags_of = lambda function_name: (None, None)
options.sober = True
# Leaves list, tuple and set unpatched, starts no process pool, and skips checks and compaction.
options.uncurse = options.safe = options.safe_tables = True
options.dont_run_compactor = True
options.checker = "none"


def compile_model(declare: Callable[[], None], path: str, compact: bool = False) -> None:
    """Writes the XCSP3 instance of the model that `declare` posts. `compact` writes equal tables once."""
    options.dont_build_similar_constraints = not compact
    try:
        declare()
        pycsp3.compile(path, verbose=-1)
    finally:
        pycsp3.clear()
        Variable.arrays.clear()
        ConstraintExtension.cache.clear()
