"""Prints, as JSON, what a user of the wheel in the given folder gets."""

import json
import sys
import zipfile
from importlib.metadata import PathDistribution
from pathlib import Path

from pip._vendor.packaging.requirements import Requirement
from pip._vendor.packaging.utils import canonicalize_name

wheel = zipfile.ZipFile(next(Path(sys.argv[1]).glob("*.whl")))
info = next(name for name in wheel.namelist() if name.endswith(".dist-info/METADATA"))
package = PathDistribution(zipfile.Path(wheel, info.removesuffix("METADATA")))
facts = {
    "name": canonicalize_name(package.name),
    "version": package.version,
    "requirements": sorted(str(Requirement(line)) for line in package.requires or []),
    "extras": sorted(package.metadata.get_all("Provides-Extra", [])),
    "entryPoints": sorted([each.group, each.name, each.value] for each in package.entry_points),
    "files": sorted(name for name in wheel.namelist() if ".dist-info/" not in name),
}
print(json.dumps(facts))
