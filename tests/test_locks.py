"""The lock files that run.py installs must agree with the package's ranges, and with each other."""

from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def requirements(name):
    lines = (ROOT / name).read_text().splitlines()
    return [Requirement(line) for line in lines if line and line[0] not in "#-"]


def pins(name):
    found = set()
    for each in requirements(name):
        (pin,) = each.specifier
        assert pin.operator == "=="
        found.add((canonicalize_name(each.name), pin.version))
    return found


@pytest.mark.parametrize("name", ["requirements", "requirements-dev"])
def test_every_requirement_is_pinned_within_its_range(name):
    locked = pins(f"{name}.lock")
    for wanted in requirements(f"{name}.txt"):
        versions = [pin for package, pin in locked if package == canonicalize_name(wanted.name)]
        assert versions, f"{wanted} is missing from {name}.lock"
        assert all(version in wanted.specifier for version in versions), wanted


def test_the_tests_run_on_the_versions_that_users_get():
    assert pins("requirements.lock") <= pins("requirements-dev.lock")
