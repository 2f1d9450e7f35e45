"""Where and how notebooks save figures and tables, so that a rerun gives the same bytes."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import pandas as pd
from cycler import cycler

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheet_writer import write_sheets
from mrfjsp_lib.io.files.writing import PathLike, write_text
from mrfjsp_lib.paths import ROOT, default_figures
from mrfjsp_lib.report.images import save_figure
from mrfjsp_lib.report.parameters import check_injected
from mrfjsp_lib.report.tables import Shown, to_latex, to_markdown
from mrfjsp_lib.report.text import set_language

if TYPE_CHECKING:
    from mrfjsp_lib.studies.study import Study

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
    language
        Of the labels in the paper's figures: ``"en"``, or ``"zh"``, whose figures go to the
        subfolder ``zh``. By default the one that ``MRFJSP_LANGUAGE`` names, or else English.
    """

    def __init__(self, folder: PathLike | None = None, language: str | None = None) -> None:
        check_injected()
        mpl.rcParams.update(STYLE)
        self.language = language or os.environ.get("MRFJSP_LANGUAGE") or "en"
        set_language(self.language)
        self.timed: dict[str, pd.DataFrame] = {}
        self.folder = Path(folder or os.environ.get("MRFJSP_FIGURES") or default_figures())

    def path(self, file: str) -> Path:
        """Return the path of an output file, making the folder if need be."""
        (self.folder / file).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / file

    def figure(self, drawing: Any, name: str) -> None:
        """Save a figure, or the figure of an axes, as PNG and PDF."""
        name = name if self.language == "en" else f"{self.language}/{name}"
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

    def study(
        self,
        studies: "Study | Mapping[Any, Study]",
        name: str,
        *,
        by: str = "study",
        histories: Sequence[str] = (),
        **where: Any,
    ) -> pd.DataFrame:
        """Return a study's runs, and save them as ``<name>_runs.csv``.

        If this folder or the project's holds the runs of exactly this design, one run of each
        variant is repeated, and if those agree the rest are read. Otherwise, and always under
        ``MRFJSP_RERUN=1``, the study is run. The result is the same, so it has no run times:
        those of a study that was run go to ``timed/<name>_runs.csv``, and to ``self.timed[name]``.

        Parameters
        ----------
        studies
            A study, or a dict of studies whose keys fill the column ``by``.
        name
            Of the files.
        by
            The column that tells several studies apart.
        histories
            Labels of the instances whose histories are saved too, for `saved_histories`.
        where
            Arguments of `Study.run`.
        """
        from mrfjsp_lib.report.saved import recall
        from mrfjsp_lib.studies.design import design

        several = isinstance(studies, Mapping)
        labelled = studies if isinstance(studies, Mapping) else {name: studies}
        if unknown := set(histories).difference(*(each.instances for each in labelled.values())):
            raise InputError(f"histories: the study has no instance {min(unknown)!r}")
        rerun = os.environ.get("MRFJSP_RERUN", "0") not in ("", "0")
        folders = [] if rerun else dict.fromkeys([self.folder, ROOT / "figures"])
        runs, steps, timed = (list[pd.DataFrame]() for _ in range(3))
        for label, study in labelled.items():
            wanted = [instance for instance in histories if instance in study.instances]
            marks = {**({by: label} if several else {}), "design": design(study)}
            found = next(filter(None, (recall(study, f, name, wanted) for f in folders)), None)
            if found is None:
                timed.append(_finished(study.run(**where)).assign(**marks))
                found = timed[-1], study.histories().loc[lambda h, w=wanted: h["instance"].isin(w)]
            for kept, table in zip((runs, steps), found, strict=True):
                if len(table):
                    kept.append(table.drop(columns="seconds", errors="ignore").assign(**marks))
        if len(timed) == len(labelled):
            self.timed[name] = pd.concat(timed)
        if timed:
            self._csv(pd.concat(timed), f"timed/{name}_runs.csv")
        if steps:
            self._csv(pd.concat(steps), f"{name}_histories.csv")
        self._csv(pd.concat(runs), f"{name}_runs.csv")
        return self.saved_runs(name)

    def runs(self, frame: pd.DataFrame, name: str) -> None:
        """Save a table of runs as it is, as ``<name>_runs.csv``, refusing one with failed runs."""
        self._csv(_finished(frame), f"{name}_runs.csv")

    def saved_runs(self, name: str) -> pd.DataFrame:
        """Read the raw runs that an earlier notebook saved."""
        return self._saved(f"{name}_runs.csv")

    def saved_histories(self, name: str) -> pd.DataFrame:
        """Read the histories that `study` saved."""
        return self._saved(f"{name}_histories.csv")

    def _saved(self, file: str) -> pd.DataFrame:
        from mrfjsp_lib.report.saved import read_runs

        if not (path := self.folder / file).is_file():
            raise InputError(f"{path} is missing; run the notebooks before this one first")
        return read_runs(path).drop(columns="design", errors="ignore")

    def _csv(self, frame: pd.DataFrame, file: str) -> None:
        cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        write_sheets(self.path(file), {"": [list(frame.columns), *cells]})


def _finished(runs: pd.DataFrame) -> pd.DataFrame:
    if "error" in runs and (errors := runs["error"].dropna()).size:
        raise RuntimeError(f"{errors.size} runs failed; the first: {errors.iloc[0]}")
    return runs.drop(columns="error", errors="ignore")
