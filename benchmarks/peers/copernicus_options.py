"""A `copernicusmarine subset` command, parsed by that package without being run."""

import shlex
import sys

import numpy as np
from copernicusmarine.command_line_interface.group_subset import subset

words = shlex.split(str(np.load(sys.argv[1])["command"]))
parsed = subset.make_context("subset", words[2:]).params
named = dict.fromkeys(word[2:].replace("-", "_") for word in words if word.startswith("--"))
np.savez(sys.argv[2], options=[f"{x} = {parsed.get(x, parsed.get(x + 's'))}" for x in named])
