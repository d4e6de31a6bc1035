"""The start page and its guided paths. Only `form`, `offer` and `pages` import Streamlit."""

from pathlib import Path

PAGES = {"start": "Start", "dye": "A new dye or dot", "business": "A business case", "glazing": "Specify a glazing"}


def page_file(name: str) -> Path:
    return Path(__file__).parent / "pages" / f"{name}.py"
