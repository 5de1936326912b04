"""Choco, run once for each instance. Import it only in the worker."""

import re
import signal
import subprocess
from contextlib import suppress

from standkeeper.model.solver.ace import NOTHING, Outcome
from standkeeper.model.solver.java import JAVA, solver_jar

VARIABLE_ORDERS = {"frba": "FRBA", "wdeg": "DOMWDEG_CACD"}
# The smallest value; or the one with the best bound. Both with solution saving.
VALUE_ORDERS = {"first": "[MIN,false,1,true]", "bivs": "[MIN,true,1,true]"}
_INTERRUPTED = (-signal.SIGTERM, 128 + signal.SIGTERM)  # before and after the JVM has set up its handler


class Choco:
    def __init__(self, instance: str) -> None:
        self._instance = instance
        self._process: subprocess.Popen[str] | None = None

    def solve(self, orders: tuple[str, str], seconds: float) -> Outcome:
        command = [str(JAVA), "-XX:+UseSerialGC", "-XX:-UsePerfData", "-cp", str(solver_jar("choco"))]
        command += ["org.chocosolver.parser.xcsp.ChocoXCSP", self._instance, "-f", "-flt"]
        command += ["-varsel", f"[{VARIABLE_ORDERS[orders[0]]},LEX,32]", "-valsel", VALUE_ORDERS[orders[1]]]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as self._process:
            with suppress(subprocess.TimeoutExpired):
                output = self._process.communicate(timeout=seconds)[0]
                has_verdict = re.search(r"^s (OPT|SAT|UNSAT|UNKNOWN)", output, re.MULTILINE)
                if not has_verdict and self._process.returncode not in _INTERRUPTED:
                    raise RuntimeError(f"Choco gave no verdict: {output.strip()[:300]}")
                return _read(output)
            self.interrupt()
            return _read(self._process.communicate()[0])

    def interrupt(self) -> None:
        """Choco prints its best solution as it ends."""
        if self._process:
            self._process.terminate()


def _read(output: str) -> Outcome:
    text = re.sub(r"^v ", "", output, flags=re.MULTILINE)
    solutions = re.findall(r"<list>(.*?)</list>\s*<values>(.*?)</values>", text, re.DOTALL)
    objectives = re.findall(r"^o (-?\d+)", output, re.MULTILINE)
    if not solutions:
        return NOTHING
    names, values = solutions[-1]
    found = dict(zip(names.split(), map(int, values.split()), strict=True))
    return Outcome(found, int(objectives[-1]) if objectives else 0, "s OPTIMUM FOUND" in output)
