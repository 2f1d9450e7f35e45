"""The tables of a results section as they are printed, with their captions."""

from collections.abc import Iterable, Iterator
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mrfjsp_lib.report.cells import MISSING, Cell, Table
from mrfjsp_lib.report.comparison import BEST_RUN, COUNTS, COUNTS_BY_MEAN, PUBLISHED, Comparison
from mrfjsp_lib.report.text import Math, column_label, label_of, phrase, say, shortened
from mrfjsp_lib.studies import verdicts

EXACT_DECIMALS = 3  # values with no more than these are printed in full
SIGNIFICANT_DIGITS = 4  # of any others
MOST_DECIMALS = 6  # smaller values get an exponent
SMALLEST_P = 0.001
NAME_EMS = 40  # longer names lose their middle, except in the CSV files
FOUND_HERE = "†"
MARKS = {
    **dict.fromkeys(verdicts.BETTER, "+"),
    **dict.fromkeys(verdicts.WORSE, "−"),
    verdicts.TIE: "≈",
    verdicts.UNCLEAR: "≈",
    verdicts.TOO_FEW: "?",
}
EMPTY = Cell("")


class Captioned(NamedTuple):
    """A `Table` or a figure, with the name of its files and its caption."""

    name: str
    content: Any
    caption: str | Math


def result_tables(comparison: Comparison, is_narrow: bool) -> Iterator[Captioned]:
    """Yield the summary, the wins and the ranks. A narrow summary has a row for each variant."""
    summary = _narrow_summary(comparison) if is_narrow else _wide_summary(comparison)
    yield Captioned("summary", summary, _summary_caption(comparison))
    if comparison.wins is not None:
        yield Captioned("wins", _wins(comparison.wins), _wins_caption(comparison))
    if comparison.ranks is not None:
        yield Captioned("ranks", _ranks(comparison.ranks), _ranks_caption(comparison))


def _wide_summary(comparison: Comparison) -> Table:
    upper = [EMPTY, EMPTY]
    lower = _shop_headings()
    for variant in comparison.variants:
        headings = _statistic_headings(_is_tested(comparison, variant))
        upper += [Cell(_name(variant))] * len(headings)
        lower += headings
    rows = []
    for shop_cells, by_variant in _summary_cells(comparison):
        rows.append([*shop_cells, *(cell for cells in by_variant.values() for cell in cells)])
    return Table([upper, lower], rows, numeric=[False] + [True] * (len(lower) - 1), keys=2)


def _narrow_summary(comparison: Comparison) -> Table:
    has_tests = comparison.tests is not None
    header = [*_shop_headings(), _variant_heading(), *_statistic_headings(has_tests)]
    rows = []
    for shop_cells, by_variant in _summary_cells(comparison):
        for variant, cells in by_variant.items():
            padding = [EMPTY] * (has_tests and not _is_tested(comparison, variant))
            rows.append([*shop_cells, Cell(_name(variant)), *cells, *padding])
    numeric = [False, True, False] + [True] * (len(header) - 3)
    return Table([header], rows, numeric, keys=3, grouped=2)


def _summary_cells(comparison: Comparison) -> Iterator[tuple[list[Cell], dict[Any, list[Cell]]]]:
    """Yield for each shop the cells that name it, and those of each variant."""
    summary = comparison.summary
    decimals, mean_decimals = _decimals(summary, comparison.runs[comparison.value])
    is_mixed = summary["source"].nunique() > 1
    marks = {}
    if comparison.tests is not None:
        outcomes = comparison.tests.set_index(["instance", "variant"])[comparison.value]
        marks = outcomes.map(MARKS).to_dict()
    for shop, own in summary.groupby("instance", sort=False):
        known, source = own.iloc[0][["best known", "source"]]
        dagger = FOUND_HERE if is_mixed and source == BEST_RUN else ""
        by_variant = zip(
            own["variant"],
            _best_in_bold(own["best"], decimals, comparison.sign),
            _best_in_bold(own["mean"], mean_decimals, comparison.sign),
            (Cell(_number(deviation, mean_decimals)) for deviation in own["sd"]),
            (Cell(_number(gap, 2)) for gap in own["gap %"]),
            strict=True,
        )
        cells = {variant: statistics for variant, *statistics in by_variant}
        for variant in cells:
            if _is_tested(comparison, variant):
                cells[variant].append(Cell(marks[shop, variant]))
        yield [Cell(_name(shop)), Cell(dagger + _number(known, decimals))], cells


def _name(name: object) -> str | Math:
    label = label_of(name)
    return label if isinstance(label, Math) else shortened(label, NAME_EMS)


def _is_tested(comparison: Comparison, variant: Any) -> bool:
    return bool(variant != comparison.reference)


def _shop_headings() -> list[Cell]:
    return [Cell(say("shop", "算例")), Cell(say("best known", "已知最优"))]


def _variant_heading() -> Cell:
    return Cell(say("algorithm", "算法"))


def _statistic_headings(is_tested: bool) -> list[Cell]:
    names = say("best,mean,SD,gap %", "最优,均值,标准差,偏差 %").split(",")
    return [*map(Cell, names), *[EMPTY] * is_tested]


def _wins(wins: pd.DataFrame) -> Table:
    counts = Cell(say("W/T/L", "胜/平/负"))
    upper = [EMPTY, Cell(say("by test", "按检验")), Cell(say("by mean", "按均值"))]
    lower = [_variant_heading(), counts, counts]
    is_across = "verdict" in wins
    if is_across:
        upper += [Cell(say("across shops", "跨算例"))] * 3
        lower += map(Cell, say("change %,95 % interval,p", "变化 %,95 % 区间,p").split(","))
    rows = []
    for _, row in wins.iterrows():
        texts = ["/".join(map(str, row[columns])) for columns in (COUNTS, COUNTS_BY_MEAN)]
        if is_across:
            texts.append(_number(row["change %"], 2))
            texts.append(f"[{_number(row['low'], 2)}, {_number(row['high'], 2)}]")
            p_value = _p_value(row[verdicts.P_COLUMN])
            texts.append(f"{p_value} ?" if row["verdict"] == verdicts.TOO_FEW else p_value)
        rows.append([Cell(_name(row["variant"])), *map(Cell, texts)])
    return Table([upper, lower], rows, numeric=[False] + [True] * (len(lower) - 1))


def _ranks(ranks: pd.DataFrame) -> Table:
    names = say(
        "mean rank,shops with the best mean,mean gap %", "平均秩,均值最优的算例数,平均偏差 %"
    )
    columns = [
        [Cell(_name(variant)) for variant in ranks["variant"]],
        _best_in_bold(ranks["mean rank"], 2, sign=1),
        _best_in_bold(ranks["best mean on"], 0, sign=-1),
        _best_in_bold(ranks["mean gap %"], 2, sign=1),
    ]
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Table([[_variant_heading(), *map(Cell, names.split(","))]], rows, [False] + [True] * 3)


def _summary_caption(comparison: Comparison) -> str | Math:
    summary = comparison.summary
    fewest, most = int(summary["runs"].min()), int(summary["runs"].max())
    runs = str(most) if fewest == most else f"{fewest}–{most}"
    text = say(
        f"The best {{}} of {runs} run{'s' * (most > 1)}, the mean, the standard deviation (SD), "
        "and the mean's gap to the best known value. The best of each shop is in bold.",
        f"{runs} 次运行所得{{}}的最优值、均值、标准差，以及均值相对已知最优值的偏差。"
        "各算例的最好结果以粗体表示。",
    )
    sources = set(summary["source"])
    if sources == {BEST_RUN}:
        text += say(
            " The best known value is that of the best run.", "已知最优值取所有运行的最优值。"
        )
    elif BEST_RUN in sources:
        text += say(
            f" {FOUND_HERE} marks the best of these runs.", f"{FOUND_HERE} 为本文运行的最优值。"
        )
    if PUBLISHED in sources:
        text += say(
            " Public benchmarks have their published upper bound.", "公开算例取已发表的上界。"
        )
    if comparison.tests is None:
        return phrase(text, column_label(comparison.value))
    text += say(
        f" + and − mark a result significantly better or worse than that of {{}}, and ≈ neither "
        f"({_test_name(comparison)}).",
        f"+ 和 − 表示显著优于或劣于 {{}}，≈ 表示未见显著差异（{_test_name(comparison)}）。",
    )
    if (comparison.tests[comparison.value] == verdicts.TOO_FEW).any():
        text += _too_few()
    return phrase(text, column_label(comparison.value), _name(comparison.reference))


def _wins_caption(comparison: Comparison) -> str | Math:
    text = say(
        "The shops on which each algorithm wins, ties and loses (W/T/L) against {}: by test "
        f"({_test_name(comparison)}), and by mean.",
        f"各算法相对于 {{}} 的胜、平、负算例数：按检验（{_test_name(comparison)}）及按均值。",
    )
    if len(comparison.shops) > 1:
        text += say(
            " Across shops: the mean change in {}, its bootstrap interval, and Wilcoxon's "
            "signed-rank test of the shops' means, with Holm's correction.",
            "跨算例：{}的平均变化、自助法置信区间，以及对各算例均值的 Wilcoxon 符号秩检验"
            "（Holm 校正）。",
        )
        if comparison.wins is not None and (comparison.wins["verdict"] == verdicts.TOO_FEW).any():
            text += _too_few()
    return phrase(text, _name(comparison.reference), column_label(comparison.value))


def _ranks_caption(comparison: Comparison) -> str | Math:
    text = say(
        "Ranks by mean {}, averaged over the shops; 1 is best.",
        "按{}均值排序的平均秩，1 为最优。",
    )
    if comparison.friedman is not None:
        p = _p_value(comparison.friedman)
        p = p if p.startswith("<") else f"= {p}"
        text += say(f" Friedman's test: p {p}.", f"Friedman 检验：p {p}。")
    return phrase(text, column_label(comparison.value))


def _test_name(comparison: Comparison) -> str:
    if comparison.paired:
        name = say(
            "Wilcoxon's signed-rank test, paired by seed,", "按种子配对的 Wilcoxon 符号秩检验"
        )
    else:
        name = say("the Mann–Whitney test", "Mann–Whitney 检验")
    name += say(f" at the level {verdicts.ALPHA}", f"，显著性水平 {verdicts.ALPHA}")
    if len(comparison.variants) > 2:
        name += say(", with Holm's correction within a shop", "，在各算例内作 Holm 校正")
    return name


def _too_few() -> str:
    return say(
        " ? marks a test that cannot become significant with so small a sample.",
        "? 表示样本太少，检验不可能显著。",
    )


def _decimals(summary: pd.DataFrame, values: pd.Series) -> tuple[int, int]:
    """Return the decimals for single values, and for means."""
    numbers = np.concatenate([values, summary["best known"].astype(float)])
    for decimals in range(EXACT_DECIMALS + 1):
        if np.allclose(numbers, numbers.round(decimals), rtol=1e-12, atol=0):
            return decimals, decimals + 1
    sizes = summary["mean"].abs().groupby(summary["instance"]).max()
    smallest = sizes[sizes > 0].min() if sizes.any() else np.abs(numbers).max()
    decimals = max(0, SIGNIFICANT_DIGITS - 1 - floor(log10(smallest)))
    return decimals, decimals


def _best_in_bold(values: Iterable[float], decimals: int, sign: int) -> list[Cell]:
    """Format numbers, and make bold all that read like the best."""
    numbers = pd.Series(list(values), dtype=float)
    best = _number(sign * (sign * numbers).min(), decimals)
    texts = [_number(number, decimals) for number in numbers]
    return [Cell(text, bold=text == best != MISSING and len(texts) > 1) for text in texts]


def _number(number: float, decimals: int) -> str:
    if not np.isfinite(number):
        return MISSING
    if decimals > MOST_DECIMALS:
        return f"{number + 0.0:.{SIGNIFICANT_DIGITS - 1}e}".replace("-", "−")
    return f"{number:z.{decimals}f}".replace("-", "−")


def _p_value(p: float) -> str:
    return f"< {SMALLEST_P}" if p < SMALLEST_P else f"{p:.2g}"
