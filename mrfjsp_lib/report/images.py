"""Save a figure as PNG, PDF or SVG, without dates or random ids."""

from typing import Any

from mrfjsp_lib.io.files.writing import PathLike, check_output, replacing

_METADATA: dict[str, dict[str, None]] = {
    ".png": {"Software": None},
    ".pdf": {"CreationDate": None, "Creator": None},
    ".svg": {"Date": None},
}
IMAGE_SUFFIXES = tuple(_METADATA)


def save_figure(drawing: Any, path: PathLike) -> None:
    """Save a figure, or the figure of an axes, in the format that the file's name gives."""
    import matplotlib as mpl
    from matplotlib.text import Text

    target, figure = check_output(path, IMAGE_SUFFIXES), drawing.figure
    suffix = target.suffix.lower()
    # Journals ask for Type 42 fonts, but CJK fallback fonts are mostly of a kind that it mislabels.
    has_fallback = any(len(text.get_fontfamily()) > 1 for text in figure.findobj(Text))
    settings: dict[Any, Any] = {"svg.hashsalt": "mrfjsp", "pdf.fonttype": 3 if has_fallback else 42}
    box = None if figure.get_layout_engine() else "tight"  # which draws everything twice
    with replacing(target) as file, mpl.rc_context(settings):
        figure.savefig(
            file, format=suffix[1:], dpi=200, bbox_inches=box, metadata=_METADATA[suffix]
        )
