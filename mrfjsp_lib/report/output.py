"""Where and how notebooks save figures and tables, so that a rerun gives the same bytes."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from cycler import cycler

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.files.sheet_writer import write_sheets
from mrfjsp_lib.files.writing import PathLike, write_text
from mrfjsp_lib.paths import default_figures
from mrfjsp_lib.report.images import save_figure
from mrfjsp_lib.report.parameters import check_injected
from mrfjsp_lib.report.tables import Shown, to_latex, to_markdown

STYLE: dict[Any, Any] = {
    "figure.figsize": (7, 3),
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(
        color=["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555555", "#e69f00", "#56b4e9", "black"]
    ),
}


class Output:
    """A notebook's output folder. Making one also checks the parameters and sets the plot style.

    Parameters
    ----------
    folder
        By default the one that ``MRFJSP_FIGURES`` names, or else ``figures``.
    """

    def __init__(self, folder: PathLike | None = None) -> None:
        check_injected()
        mpl.rcParams.update(STYLE)
        self.folder = Path(folder or os.environ.get("MRFJSP_FIGURES") or default_figures())

    def path(self, file: str) -> Path:
        """Return the path of an output file, making the folder if need be."""
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / file

    def figure(self, drawing: Any, name: str) -> None:
        """Save a figure, or the figure of an axes, as PNG and PDF."""
        save_figure(drawing, self.path(f"{name}.png"))
        if drawing.figure.get_layout_engine():
            drawing.figure.set_layout_engine("none")  # keep the layout, which is the slow part
        save_figure(drawing, self.path(f"{name}.pdf"))

    def table(self, frame: pd.DataFrame, name: str, hide: Sequence[str] = ()) -> Shown:
        """Save a table as CSV, Markdown and LaTeX; return it for display without ``hide``."""
        self._csv(frame, f"{name}.csv")
        write_text(self.path(f"{name}.md"), to_markdown(frame))
        write_text(self.path(f"{name}.tex"), to_latex(frame))
        return Shown(frame.drop(columns=list(hide)))

    def runs(self, frame: pd.DataFrame, name: str) -> None:
        """Save a study's raw runs as ``<name>_runs.csv``, refusing a study with failed runs."""
        if "error" in frame and (errors := frame["error"].dropna()).size:
            raise RuntimeError(f"{errors.size} runs failed; the first: {errors.iloc[0]}")
        self._csv(frame.drop(columns="error", errors="ignore"), f"{name}_runs.csv")

    def saved_runs(self, name: str) -> pd.DataFrame:
        """Read the raw runs that an earlier notebook saved."""
        path = self.folder / f"{name}_runs.csv"
        if not path.is_file():
            raise InputError(f"{path} is missing; run the notebooks before this one first")
        return pd.read_csv(path, dtype={"instance": str, "variant": str}, keep_default_na=False)

    def _csv(self, frame: pd.DataFrame, file: str) -> None:
        cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        write_sheets(self.path(file), {"": [list(frame.columns), *cells]})
