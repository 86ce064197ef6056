"""Jobs for the tests of the workers, in a module that a worker can import."""

import os
import time

from blending.errors import SeablendError


def process_id(job):
    return os.getpid()


def refusing(job):
    raise SeablendError("No such thing.")


def stuck(mark):
    if not mark.exists():
        mark.touch()
        time.sleep(120)
    return "tried again"
