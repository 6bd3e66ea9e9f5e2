"""Where tests and benchmarks find public reference files, which the project does not carry."""

import os
from pathlib import Path

SETTING = "MAINTLIB_REFERENCE"


def reference_folder():
    return Path(os.environ.get(SETTING, Path(__file__).resolve().parents[2] / "shared"))
