"""Prints, as JSON, the options that `pip install` has in each of the setups in the JSON file given."""

import json
import os
import sys
from pathlib import Path

from pip._internal.commands import create_command


def options_in(setup):
    os.environ.clear()
    os.environ.update(setup["env"])
    sys.prefix = setup["prefix"]
    options, _ = create_command("install").parse_args([])
    return {
        "index-url": options.index_url,
        "extra-index-url": options.extra_index_urls,
        "trusted-host": options.trusted_hosts,
        "find-links": options.find_links,
        "no-index": bool(options.no_index),
        "no-binary": sorted(options.format_control.no_binary),
        "only-binary": sorted(options.format_control.only_binary),
    }


print(json.dumps([options_in(setup) for setup in json.loads(Path(sys.argv[1]).read_text("utf-8"))]))
