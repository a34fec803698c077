"""For the Makefile: builds the wheel in a folder, and installs it with this interpreter.

Building starts on one core, so the dependencies are installed at the same time.
"""

import os
import subprocess
import sys
import time
import tomllib
from pathlib import Path

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet"]
REPORT_SECONDS = 10


def main(folder):
    project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
    progress = folder.resolve() / "progress"
    progress.write_text("fetching the build tools")
    environment = os.environ | {"DISTCSP_BUILD_PROGRESS": str(progress)}
    building = [*PIP, "wheel", "--no-deps", "--wheel-dir", folder, "."]
    began = time.monotonic()
    with (
        subprocess.Popen(building, env=environment) as wheel,
        subprocess.Popen([*PIP, "install", *project["dependencies"]]) as dependencies,
    ):
        for process in (wheel, dependencies):
            while process.poll() is None:
                try:
                    process.wait(REPORT_SECONDS)
                except subprocess.TimeoutExpired:
                    stage = progress.read_text() if process is wheel else "installing dependencies"
                    print(f"{time.monotonic() - began:5.0f} s  {stage}", flush=True)
    if wheel.returncode or dependencies.returncode:
        return 1
    return subprocess.call(
        [*PIP, "install", "--force-reinstall", "--no-deps", *folder.glob("*.whl")]
    )


if __name__ == "__main__":
    try:
        sys.exit(main(Path(sys.argv[1])))
    except KeyboardInterrupt:
        sys.exit(130)
