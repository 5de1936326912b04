"""The floor plan. `make lint` holds the order of the packages."""

import ast
import tomllib

import pytest

from tests.support.site import ROOT

PACKAGES = sorted({file.parent for top in ("api", "daemon", "model") for file in (ROOT / top).rglob("*.py")})


def dotted(package):
    return ".".join(("standkeeper", *package.relative_to(ROOT).parts))


@pytest.mark.parametrize("package", PACKAGES, ids=dotted)
def test_a_package_says_its_job_is_small_and_goes_into_the_wheel(package):
    job = ast.get_docstring(ast.parse((package / "__init__.py").read_text()))
    assert job and len(job.splitlines()) <= 2
    assert len(list(package.glob("*.py"))) <= 20
    assert dotted(package) in tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
