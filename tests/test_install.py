"""Install outside the checkout, lay the workflow out, and run it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

pytestmark = pytest.mark.install


def interpreter(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for path in (*pyenv.glob(f"versions/{version}.*/bin/python"), shutil.which(f"python{version}")):
        if path and subprocess.run([path, "-V"], capture_output=True).returncode == 0:
            return path
    pytest.skip(f"Python {version} is not installed")


@pytest.mark.parametrize(("version", "origin"), [("3.11", "wheel"), ("3.13", "git")])
def test_init_then_snakemake(tmp_path, version, origin):
    clean = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
    clean["PATH"] = f"{tmp_path}/env/bin{os.pathsep}{clean['PATH']}"

    def run(*command, cwd=tmp_path):
        subprocess.run(command, cwd=cwd, env=clean, check=True)

    package = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
        (package,) = tmp_path.glob("spinflux-*.whl")
    run(interpreter(version), "-m", "venv", "env")
    run("pip", "install", "--quiet", package)
    run("spinflux", "init", "study")
    quick = ("--configfile", "config/quick.yaml", "--config", "targets=paper")
    run("snakemake", "--cores", "2", "--quiet", "all", *quick, cwd=tmp_path / "study")
    assert len(list((tmp_path / "study/results/figures").glob("*.pdf"))) == 6
