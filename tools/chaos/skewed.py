"""`python skewed.py SECONDS ARGUMENTS...` is `sride` on a machine whose clock is that far ahead."""

import runpy
import sys
import time

if __name__ == "__main__":
    seconds, true_ns = int(sys.argv.pop(1)), time.time_ns
    time.time_ns = lambda: true_ns() + seconds * 10**9
    time.time = lambda: time.time_ns() / 10**9
    runpy.run_module("sride_cli", run_name="__main__")
