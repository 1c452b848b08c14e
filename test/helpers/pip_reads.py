"""Prints, as JSON, what pip makes of each requirements text in the JSON file given."""

import json
import sys
from pathlib import Path

from pip._internal.req.constructors import install_req_from_parsed_requirement
from pip._internal.req.req_file import parse_requirements
from pip._vendor.packaging.requirements import Requirement
from pip._vendor.packaging.utils import canonicalize_name


def meaning(requirement, marker):
    extras = sorted({canonicalize_name(extra) for extra in requirement.extras})
    clauses = sorted({str(clause) for clause in requirement.specifier})
    # The printed marker keeps needless parentheses, so markers are compared by where they hold.
    holds = [evaluate(marker, environment) for environment in ENVIRONMENTS]
    return [canonicalize_name(requirement.name), extras, clauses, holds]


def evaluate(marker, environment):
    try:
        return not marker or marker.evaluate(environment)
    except ValueError:
        return None


def read(text):
    file = Path("read-by-pip.txt")
    file.write_text(text, "utf-8")
    try:
        found = [install_req_from_parsed_requirement(line) for line in parse_requirements(str(file), session=None)]
        return [meaning(each.req, each.markers) for each in found]
    except Exception:
        return None


ENVIRONMENTS = [
    {"python_version": python, "sys_platform": platform, "os_name": platform, "platform_machine": platform}
    for python in ("3.8", "3.9")
    for platform in ("linux", "a b", "it's")
]
cases = json.loads(Path(sys.argv[1]).read_text("utf-8"))
ours = [lines and [meaning(each, each.marker) for each in map(Requirement, lines)] for _, lines in cases]
print(json.dumps({"pip": [read(text) for text, _ in cases], "ours": ours}))
