"""Notebook outputs that the site and the rerun report know how to lay out."""

import os
from importlib.resources import files
from typing import Any

from IPython.display import display

DRAFT_SETTING = "MAINTLIB_DRAFT"


def is_draft() -> bool:
    """In a draft, figures are built but not rendered, so that tests spend no time on pixels."""
    return os.environ.get(DRAFT_SETTING) == "1"


def asset(name: str) -> str:
    return (files("maintlib.display") / "assets" / name).read_text(encoding="utf-8")


def publish(bundle: dict[str, str], **payload: Any) -> None:
    """Display a MIME bundle. `payload` rides in its metadata, for the runner to collect."""
    display(bundle, raw=True, metadata={"maintlib": payload})
