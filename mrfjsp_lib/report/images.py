"""Save a figure as PNG, PDF or SVG, without dates or random ids."""

import io
from contextlib import nullcontext
from typing import Any

from mrfjsp_lib.io.files.writing import PathLike, check_output, write_bytes

DOTS_PER_INCH = 200
_METADATA: dict[str, dict[str, None]] = {
    ".png": {"Software": None},
    ".pdf": {"CreationDate": None, "Creator": None},
    ".svg": {"Date": None},
}
IMAGE_SUFFIXES = tuple(_METADATA)


def save_figure(drawing: Any, path: PathLike) -> None:
    """Save a figure so that the same figure gives the same bytes. A PDF has no Type 3 fonts.

    Parameters
    ----------
    drawing
        A figure, or one of its axes.
    path
        Its ending gives the format: ``.png``, ``.pdf`` or ``.svg``.
    """
    target = check_output(path, IMAGE_SUFFIXES)
    write_bytes(target, image_bytes(drawing, target.suffix.lower()))


def image_bytes(drawing: Any, suffix: str, dpi: float = DOTS_PER_INCH) -> bytes:
    """Return a figure as a file's content. The user's ``savefig.dpi`` goes before ``dpi``."""
    import matplotlib as mpl

    from mrfjsp_lib.report.fonts import truetype_fonts

    figure = drawing.figure
    chosen_dpi = mpl.rcParams["savefig.dpi"]
    settings: dict[Any, Any] = {"svg.hashsalt": "mrfjsp", "pdf.fonttype": 42}
    image = io.BytesIO()
    with mpl.rc_context(settings), truetype_fonts(figure) if suffix == ".pdf" else nullcontext():
        figure.savefig(
            image,
            format=suffix[1:],
            dpi=dpi if chosen_dpi == "figure" else chosen_dpi,
            bbox_inches=None if figure.get_layout_engine() else "tight",  # tight draws twice
            metadata=_METADATA[suffix],
        )
    return image.getvalue()


def png_and_pdf(drawing: Any, dpi: float = DOTS_PER_INCH) -> dict[str, bytes]:
    """Return a figure's PNG and PDF by their endings, laying it out only once."""
    png = image_bytes(drawing, ".png", dpi)
    if drawing.figure.get_layout_engine():
        drawing.figure.set_layout_engine("none")  # keeps the layout, which is the slow part
    return {".png": png, ".pdf": image_bytes(drawing, ".pdf")}
