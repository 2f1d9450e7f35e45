"""One call that makes the results section of a paper from a table of runs."""

import html
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike, check_output, write_bytes
from mrfjsp_lib.report import latex
from mrfjsp_lib.report.comparison import Comparison
from mrfjsp_lib.report.images import png_and_pdf
from mrfjsp_lib.report.ioh import ioh_archive
from mrfjsp_lib.report.latex_document import latex_document
from mrfjsp_lib.report.layout import POINTS, check_columns
from mrfjsp_lib.report.result_figures import final_figures, progress_figures
from mrfjsp_lib.report.result_tables import Captioned, result_tables
from mrfjsp_lib.report.saved import read_runs
from mrfjsp_lib.report.style import figure_width, styled
from mrfjsp_lib.report.tables import Shown, to_markdown, write_csv
from mrfjsp_lib.report.text import say, speaking, visible
from mrfjsp_lib.studies.columns import INDICATORS
from mrfjsp_lib.studies.study import Study
from mrfjsp_lib.studies.table import RUN, load_improvements, load_runs

PRINT_DPI = 300  # the least that journals take for a picture in a Word file


@dataclass(frozen=True, repr=False)
class Results:
    """What `results_section` made. Printing it gives the tables, and a notebook shows all of it.

    Attributes
    ----------
    tables
        DataFrames by name, as in the CSV files: ``summary``, ``tests``, ``wins`` and ``ranks``.
    figures
        Matplotlib figures by the name of their files.
    captions
        The caption of each printed table and figure, by name.
    notes
        Sentences on what limits the results, such as a test that cannot become significant.
    files
        The files that were written.
    """

    tables: dict[str, pd.DataFrame]
    figures: dict[str, Figure]
    captions: dict[str, str]
    notes: list[str]
    files: list[Path]
    _printed: list[Captioned] = field(default_factory=list)

    def __repr__(self) -> str:
        """Give the notes and the tables as Markdown."""
        tables = [f"{each.caption}\n\n{to_markdown(each.content)}" for each in self._printed]
        return "\n".join([*(f"{note}\n" for note in self.notes), *tables])

    def _ipython_display_(self) -> None:
        from IPython.display import display

        for note in self.notes:
            display(_Paragraph(note))
        for table in self._printed:
            display(_Paragraph(self.captions[table.name]), Shown(table.content))
        for name, figure in self.figures.items():
            display(figure, _Paragraph(self.captions[name]))


def results_section(
    runs: pd.DataFrame | Study | PathLike,
    folder: PathLike | None = None,
    *,
    reference: str | None = None,
    improvements: pd.DataFrame | None = None,
    best_known: Mapping[str, float] | None = None,
    value: str | None = None,
    paired: bool = True,
    equal: str | None = "evaluations",
    columns: int = 2,
    language: str | None = None,
) -> Results:
    """Make the tables and figures of a paper's results, as LaTeX, Word and CSV.

    The tables give the best, the mean, the deviation and the gap on each shop; wins, ties and
    losses; and ranks. The figures are box plots, ranks, convergence and the targets reached.

    Parameters
    ----------
    runs
        A `Study` that has run, the folder of a store, or a DataFrame or CSV file with a row for
        each run and the columns ``instance``, ``variant``, ``seed`` and the value.
    folder
        Where to write the files; it is made if need be. Without one, nothing is written.
    reference
        The variant that the others are tested against; by default the first.
    improvements
        Rows of ``instance``, ``variant``, ``seed``, ``evaluations`` and the value, for the curves
        and the export to IOHanalyzer. A study and a store bring their own.
    best_known
        The best known value of some shops, by label. Otherwise a public benchmark has its
        published makespan, and any other shop the best of these runs.
    value
        The column to report; by default the one that was minimised.
    paired
        Whether runs pair up by seed, for Wilcoxon's test. If not, the Mann-Whitney test is used.
    equal
        What the variants should have spent the same of, as in `compare`.
    columns
        The width of figures and tables: 1 or 2 columns of a journal's page.
    language
        Of labels and captions, ``"en"`` or ``"zh"``; by default the one that is in use.

    Returns
    -------
    Results
        The tables, figures, captions and notes.

    Examples
    --------
    >>> rows = [("shop", "mine", seed, 90 + seed) for seed in range(8)]
    >>> rows += [("shop", "GA", seed, 100 + seed) for seed in range(8)]
    >>> runs = pd.DataFrame(rows, columns=["instance", "variant", "seed", "makespan"])
    >>> results = results_section(runs, reference="GA", best_known={"shop": 85})
    >>> results.tables["summary"][["variant", "best", "mean", "gap %"]].round(1)
      variant   best   mean  gap %
    0    mine   90.0   93.5   10.0
    1      GA  100.0  103.5   21.8
    >>> results.tables["wins"][["variant", "against", "wins", "ties", "losses"]]
      variant against  wins  ties  losses
    0    mine      GA     1     0       0
    """
    figure_width(columns or 0)  # refuses any other width before work is spent
    with speaking(language), styled():
        table, own_improvements = _runs_of(runs)
        comparison = Comparison(
            table,
            reference=reference,
            best_known=best_known,
            value=value,
            paired=paired,
            equal=equal,
        )
        if improvements is not None:
            _check_improvements(improvements, comparison)
        steps = _steps(own_improvements if improvements is None else improvements, comparison)
        target = None if folder is None else _writable_folder(folder)

        printed = list(result_tables(comparison, is_narrow=columns == 1))
        figures = _figures(comparison, steps, columns, same_budget=equal == "evaluations")
        tables = {
            "summary": comparison.summary,
            "tests": comparison.tests,
            "wins": comparison.wins,
            "ranks": comparison.ranks,
        }
        frames = {name: frame for name, frame in tables.items() if frame is not None}
        files = []
        if target is not None:
            contents = _documents(printed, figures, comparison.notes, columns)
            if steps is not None:
                contents["ioh.zip"] = ioh_archive(steps, comparison.value)
            files = _write(target, frames, contents)
    return Results(
        tables=frames,
        figures={figure.name: figure.content for figure in figures},
        captions={each.name: str(each.caption) for each in (*printed, *figures)},
        notes=comparison.notes,
        files=files,
        _printed=printed,
    )


def _runs_of(source: Any) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return a table of runs, and their improvements if the source has them."""
    if isinstance(source, Study):
        if not source.records:
            raise InputError("the study has no runs yet; call its run() first")
        return source.table(), source.improvements()
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.is_file():
            return load_runs(path), load_improvements(path)
        try:
            return read_runs(path), None
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: cannot be read as a CSV file of runs: {error}") from None
    if not isinstance(source, pd.DataFrame):
        kind = type(source).__name__
        raise InputError(f"the runs must be a DataFrame, a Study or a store's folder, not {kind}")
    named_levels = [name for name in source.index.names if name in RUN and name not in source]
    return source.reset_index(named_levels) if named_levels else source, None


def _check_improvements(improvements: pd.DataFrame, comparison: Comparison) -> None:
    check_columns(improvements, [*RUN, "evaluations", comparison.value], "the improvements")
    if _of_these_runs(improvements, comparison).empty:
        raise InputError("no row of the improvements has the instance, variant and seed of a run")


def _of_these_runs(improvements: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    """Return the rows that belong to the runs, in the runs' order."""
    steps = improvements[[*RUN, "evaluations", comparison.value]].dropna()
    runs = comparison.runs[RUN].astype(object)
    return runs.merge(steps.astype(dict.fromkeys(RUN, object)), on=RUN)


def _steps(improvements: pd.DataFrame | None, comparison: Comparison) -> pd.DataFrame | None:
    """Return the improvements and the end of each run that counts evaluations, if there are any."""
    value = comparison.value
    if value in INDICATORS:  # of fronts, which have no history
        return None
    if improvements is None or value not in improvements or improvements.empty:
        comparison.notes.append(
            say(
                "There are no curves, as the runs come without their improvements.",
                "未提供各次运行的改进记录，因此没有收敛曲线。",
            )
        )
        return None
    steps = _of_these_runs(improvements, comparison)
    if "evaluations" in comparison.runs and value != "evaluations":
        ends = comparison.runs[[*RUN, "evaluations", value]].dropna()
        ends = ends.astype({"seed": object}).merge(steps[RUN].drop_duplicates(), on=RUN)
        steps = pd.concat([steps, ends], ignore_index=True)
    steps = steps.astype({"evaluations": int, value: float})
    counts_evaluations = steps.groupby("variant")["evaluations"].transform("max") > 0
    steps = steps[counts_evaluations]
    if missing := [name for name in comparison.variants if name not in set(steps["variant"])]:
        names = ", ".join(map(visible, missing))
        comparison.notes.append(
            say(
                f"The curves leave out what has no record of evaluations: {names}.",
                f"以下算法没有评价次数的记录，未画入曲线：{names}。",
            )
        )
    return None if steps.empty else steps


def _figures(
    comparison: Comparison, steps: pd.DataFrame | None, columns: int, same_budget: bool
) -> list[Captioned]:
    drawings = [final_figures(comparison, columns)]
    if steps is not None:
        drawings.append(progress_figures(comparison, steps, columns, same_budget))
    figures = []
    for drawing in drawings:
        for figure in drawing:
            plt.close(figure.content)  # `Results` shows it, and a script piles up no windows
            figures.append(figure)
    return figures


def _writable_folder(folder: PathLike) -> Path:
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {error.strerror}") from None
    check_output(path / "results.docx", [".docx"])  # Word locks it while it is open
    return path


def _documents(
    tables: list[Captioned], figures: list[Captioned], notes: list[str], columns: int
) -> dict[str, bytes]:
    """Return the content of every file for print, by its name."""
    from mrfjsp_lib.report.word import word_document

    contents = {}
    for table in tables:
        tabulars = latex.tabulars(table.content, POINTS * figure_width(columns))
        contents[f"{table.name}.tex"] = tabulars.encode()
    for figure in figures:
        for suffix, image in png_and_pdf(figure.content, PRINT_DPI).items():
            contents[figure.name + suffix] = image
    pictures = {figure.name: contents[f"{figure.name}.png"] for figure in figures}
    contents["results.tex"] = latex_document(tables, figures, notes, columns).encode()
    contents["results.docx"] = word_document(tables, figures, pictures, notes, columns)
    return contents


def _write(folder: Path, frames: dict[str, pd.DataFrame], contents: dict[str, bytes]) -> list[Path]:
    files = []
    for name, frame in frames.items():
        files.append(folder / f"{name}.csv")
        write_csv(files[-1], frame)
    for name, content in contents.items():
        files.append(folder / name)
        write_bytes(files[-1], content)
    return files


class _Paragraph:
    """Text for a notebook, in which names stay text."""

    def __init__(self, text: str) -> None:
        self.text = visible(text)

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        # MathJax pairs dollar signs only within one text node.
        return f"<p>{html.escape(self.text).replace('$', '<span>$</span>')}</p>"
