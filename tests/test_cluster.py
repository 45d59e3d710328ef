import os
import shutil
import subprocess
import tempfile

import pytest
from helpers import ROOT
from running import assert_same_numbers, command, quick_results

pytestmark = pytest.mark.cluster


def test_slurm_gives_the_numbers_of_a_local_run(tmp_path):
    path = f"{os.environ['PATH']}:/usr/sbin"
    missing = [
        tool
        for tool in ("slurmctld", "slurmd", "munged", "ip")
        if not shutil.which(tool, path=path)
    ]
    assert not missing, "install Debian's slurmctld slurmd slurm-client munge iproute2"
    options = ["--profile", str(ROOT / "profiles/slurm")]
    options += [
        "--slurm-init-seconds-before-status-checks",
        "1",
        "--seconds-between-status-checks",
        "1",
    ]
    with tempfile.TemporaryDirectory(prefix="slurm") as state:  # a socket's path must be short
        done = subprocess.run(
            ["bash", ROOT / "tests/one_node_slurm.sh", state, *command(tmp_path, options=options)],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
    assert done.returncode == 0, done.stdout[-6000:]
    submissions = done.stdout.count("has been submitted with SLURM jobid")
    print(f"{submissions} submissions")
    assert 10 < submissions < 100
    assert len(list((tmp_path / "results/figures").iterdir())) == 12
    assert_same_numbers(tmp_path, quick_results())
