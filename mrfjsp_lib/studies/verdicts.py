"""The words in which a table of tests gives its outcomes, whatever the runs minimised."""

import warnings

import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.studies.table import is_maximised

ALPHA = 0.05  # the level of every test
P_COLUMN = "p (Holm)"
BETTER = ("shorter", "better")  # the first of each pair is said of a makespan
WORSE = ("longer", "worse")
TIE = "tie"  # the results are equal
SAME = "same"  # shown to differ by less than a margin
UNCLEAR = "unclear"
TOO_FEW = "too few runs"  # no outcome of so few runs would have been significant


class TooFewRunsWarning(UserWarning):
    """A test cannot become significant with these seeds or shops, and this correction."""


def direction(value: str, change: float) -> str:
    """Say whether a significant change in the column ``value`` is for better or worse."""
    words = BETTER if (change > 0) == is_maximised(value) else WORSE
    return words[0] if value == "makespan" else words[1]


def verdict_column(tests: pd.DataFrame) -> str:
    """Name the column of verdicts in a table of tests. It bears the name of what was compared."""
    columns = list(tests.columns)
    if P_COLUMN in columns[:-1]:
        return str(columns[columns.index(P_COLUMN) + 1])
    if "makespan" in columns:
        return "makespan"
    raise InputError(f"a table of tests has its verdicts after the column {P_COLUMN!r}")


def warn_of_too_few(test: str, count: int, unit: str, needed: int) -> None:
    """Say that a test is bound to find nothing, and how many seeds or shops it takes."""
    warnings.warn(
        f"{test} cannot become significant with {count} {unit}{'' if count == 1 else 's'}, "
        f"whatever the results; it takes at least {needed}",
        TooFewRunsWarning,
        stacklevel=4,
    )


def rounded(number: float) -> float:
    """Round for a table, to two decimals and without a negative zero."""
    return round(number, 2) + 0.0


def rounded_p(p: float) -> float:
    """Round a p-value for a table, to two significant digits."""
    return float(f"{p:.2g}")


def in_words(table: pd.DataFrame, label: str = "variant") -> str:
    """Sort the rows of a table of tests by their verdict, as a Markdown list.

    Parameters
    ----------
    table
        From `compare`, `changes`, `effects` or their like.
    label
        The column that names a row: ``"variant"`` or ``"factor"``.
    """
    if table.empty:
        return ""
    headings = {word: word.capitalize() for word in (*BETTER, *WORSE)} | {
        TIE: "Equal",
        SAME: "The same to within the margin",
        UNCLEAR: "No difference shown, though one above the margin is not ruled out",
        TOO_FEW: "Too few runs for any difference to show",
    }
    change = table["change %"].map(" ({:+.2f} %)".format).str.replace("-", "−")
    names = table[label].astype(str) + change
    if table["instance"].nunique() > 1:
        names += " on " + table["instance"].astype(str)
    verdicts = table[verdict_column(table)]
    listed = {heading: "; ".join(names[verdicts == word]) for word, heading in headings.items()}
    return "\n".join(f"- **{heading}:** {found}." for heading, found in listed.items() if found)
