"""Where and how notebooks save figures and tables, so that a rerun gives the same bytes."""

import os
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike, write_bytes, write_text
from mrfjsp_lib.paths import ROOT, default_figures
from mrfjsp_lib.report.images import png_and_pdf
from mrfjsp_lib.report.parameters import check_injected
from mrfjsp_lib.report.style import STYLE as STYLE
from mrfjsp_lib.report.style import apply_style
from mrfjsp_lib.report.tables import Shown, frame_of, table_of, to_latex, to_markdown, write_csv
from mrfjsp_lib.report.text import set_language

if TYPE_CHECKING:
    from mrfjsp_lib.report.results import Results
    from mrfjsp_lib.studies.study import Study


class Output:
    """A notebook's output folder. Making one also checks the parameters and sets the plot style.

    The style changes only those of Matplotlib's settings that the user has left alone.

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
        apply_style()
        self.language = language or os.environ.get("MRFJSP_LANGUAGE") or "en"
        set_language(self.language)
        self.timed: dict[str, pd.DataFrame] = {}
        self.folder = Path(folder or os.environ.get("MRFJSP_FIGURES") or default_figures())

    def path(self, file: str) -> Path:
        """Return the path of an output file, making the folder if need be."""
        path = self.folder / file
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path.parent}: cannot be made a folder: {error.strerror}") from None
        return path

    def figure(self, drawing: Any, name: str) -> None:
        """Save a figure as PNG and PDF.

        Parameters
        ----------
        drawing
            A figure, or one of its axes.
        name
            Of the files, without an ending.
        """
        name = name if self.language == "en" else f"{self.language}/{name}"
        for suffix, image in png_and_pdf(drawing).items():
            write_bytes(self.path(name + suffix), image)

    def table(self, frame: Any, name: str, hide: Sequence[Any] = ()) -> Shown:
        """Save a table as CSV, Markdown and LaTeX.

        Parameters
        ----------
        frame
            A DataFrame, a Series or a Styler. Its index becomes the first columns, unless that
            only numbers the rows. A Styler's formats of numbers and its bold type are printed.
        name
            Of the files, without an ending.
        hide
            Columns that are saved but not shown.

        Returns
        -------
        Shown
            The table, for the last line of a cell.
        """
        shown = Shown(frame, hide)
        table = table_of(frame) if hide else shown.table
        write_csv(self.path(f"{name}.csv"), frame_of(frame))
        write_text(self.path(f"{name}.md"), to_markdown(table))
        write_text(self.path(f"{name}.tex"), to_latex(table))
        return shown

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

        Returns
        -------
        DataFrame
            The saved runs, and a column for each factor and parameter of the variants.
        """
        from mrfjsp_lib.report.saved import recall
        from mrfjsp_lib.studies.design import design

        labelled = studies if isinstance(studies, Mapping) else {name: studies}
        if unknown := set(histories).difference(*(each.instances for each in labelled.values())):
            raise InputError(f"histories: the study has no instance {min(unknown)!r}")
        must_rerun = os.environ.get("MRFJSP_RERUN", "0") not in ("", "0")
        folders = [] if must_rerun else dict.fromkeys([self.folder, ROOT / "figures"])
        all_runs = []
        all_steps = []
        timed = []
        for label, study in labelled.items():
            wanted = [instance for instance in histories if instance in study.instances]
            marks = {by: label} if isinstance(studies, Mapping) else {}
            marks["design"] = design(study)
            recalled = (recall(study, folder, name, wanted) for folder in folders)
            if (found := next(filter(None, recalled), None)) is None:
                found = _carried_out(study, wanted, where)
                timed.append(found[0].assign(**marks))
            runs, steps = (table.drop(columns="seconds", errors="ignore") for table in found)
            all_runs.append(runs.assign(**marks))
            if len(steps):
                all_steps.append(steps.assign(**marks))
        if len(timed) == len(labelled):
            self.timed[name] = pd.concat(timed)
        if timed:
            self._csv(pd.concat(timed), f"timed/{name}_runs.csv")
        if all_steps:
            self._csv(pd.concat(all_steps), f"{name}_histories.csv")
        self._csv(pd.concat(all_runs), f"{name}_runs.csv")

        saved = self.saved_runs(name)
        ends = accumulate(map(len, all_runs))
        parts = [
            saved.iloc[end - len(runs) : end] for runs, end in zip(all_runs, ends, strict=True)
        ]
        studies_and_runs = zip(labelled.values(), parts, strict=True)
        return pd.concat([study.with_parameters(runs) for study, runs in studies_and_runs])

    def results(self, study: "Study", name: str, **options: Any) -> "Results":
        """Save a study's runs as ``<name>_runs.csv``, and its results section in ``<name>/``.

        Parameters
        ----------
        study
            It is run first, unless it has been. The saved runs have no run times.
        name
            Of the file and the folder. Chinese results go to ``zh/<name>/``.
        options
            Keywords of `results_section`.

        Returns
        -------
        Results
            For the last line of a cell.
        """
        from mrfjsp_lib.report.results import results_section
        from mrfjsp_lib.studies.study import Study

        if not isinstance(study, Study):
            kind = type(study).__name__
            raise InputError(f"results takes a Study, not {kind}; for a table, use results_section")
        self.runs((study.table() if study.records else study.run()).drop(columns="seconds"), name)
        language = options.pop("language", self.language)
        folder = self.folder / (name if language == "en" else f"{language}/{name}")
        return results_section(study, folder, language=language, **options)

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
        write_csv(self.path(file), frame)


def _carried_out(
    study: "Study", histories: Sequence[str], where: Mapping[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run a study, and return its runs and the histories of some instances."""
    study.run(**where)
    runs = _finished(study.table(parameters=False))
    steps = study.histories()
    return runs, steps[steps["instance"].isin(histories)]


def _finished(runs: pd.DataFrame) -> pd.DataFrame:
    if "error" in runs and (errors := runs["error"].dropna()).size:
        raise RuntimeError(f"{errors.size} runs failed; the first: {errors.iloc[0]}")
    return runs.drop(columns="error", errors="ignore")
