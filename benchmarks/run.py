"""Time spinflux beside its peers, on one core each, and check that both give the same answer.

make benchmark                       # everything but the whole workflow
make benchmark ARGS="workflow fit"   # any of: likelihoods fit growth peak workflow
"""

import os
import platform
import sys
from pathlib import Path

import growth
import speed
from threadpoolctl import threadpool_limits

PARTS = {
    "likelihoods": speed.likelihoods,
    "fit": speed.one_fit,
    "growth": growth.growth,
    "peak": speed.arithmetic_peak,
    "workflow": speed.whole_workflow,
}


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((x.split(": ")[1] for x in lines if x.startswith("model name")), platform.machine())


if __name__ == "__main__":
    wanted = sys.argv[1:] or list(PARTS)[:-1]
    if unknown := set(wanted) - set(PARTS):
        sys.exit(f"No such benchmark: {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with threadpool_limits(1):
        for name in wanted:
            print(f"\n{name}")
            for line in PARTS[name]():
                print(f"  {line}", flush=True)
