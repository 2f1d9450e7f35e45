"""Where the bundled data and notebooks are, in a checkout or in an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (PACKAGE / "bundled").is_dir()
ROOT = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "bundled"
DATA = ROOT / "data"
NOTEBOOKS = ROOT / "notebooks"


def default_figures() -> Path:
    """Return the checkout's ``figures`` folder when working inside it, else one in this folder."""
    inside = IN_CHECKOUT and Path.cwd().resolve().is_relative_to(ROOT)
    return (ROOT if inside else Path.cwd()) / "figures"
