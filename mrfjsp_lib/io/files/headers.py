"""Recognise column headers in English and Chinese, and numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import Number

# Earlier words win where a table has several for one role, as "job" beside "product".
_WORDS = {
    "job": "job jobs 工件 作业 作業 workpiece part 零件 order workorder 工单 订单 任务 "
    "product item 产品",
    "route": "route routes processroute processingroute routing processplan plan alternative "
    "工艺路线 工藝路線 加工路线 路线 路線 工艺路径 可选工艺路线 工艺方案 方案 工艺",
    "operation": "operation op 工序 operations ops operationsequence 工序序列 加工工序 工序集 "
    "task process 操作",
    "step": "step seq sequence position 顺序 順序 工序顺序 加工顺序 工步 步骤 次序",
    "after": "after predecessors predecessor 紧前工序 前置工序",
    "machine": "machine machines 机器 機器 设备 設備 机床 機床 加工机器 加工设备 可选机器 "
    "可选设备 可用机器 可选加工机器 eligiblemachines workcenter workcentre resource equipment "
    "workstation",
    "time": "time processingtime processtime proctime duration 加工时间 加工時間 时间 時間 工时 "
    "times processingtimes machiningtime runtime cycletime operationtime 加工时长 时长 "
    "minutes hours",
    "start": "start starttime begin 开始 开始时间",
    "end": "end endtime finish finishtime 结束 结束时间 完工时间",
    "other": "note notes comment comments remark remarks description desc quantity qty batch due "
    "duedate deadline priority cost price customer material operator total sum id no nr index "
    "row date unit status weight setup setuptime 备注 说明 描述 数量 批量 交期 交货期 优先级 "
    "成本 客户 材料 操作员 合计 序号 编号 日期 单位",
}
_ROLES = {w: (role, n) for role, words in _WORDS.items() for n, w in enumerate(words.split())}
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|【.*】|/.*|[ _,]+(in )?(h|hrs?|hours|mins?|minutes|s|secs?|seconds)$"
)
_SUFFIXES = (
    "",
    "id",
    "no",
    "nr",
    "number",
    "num",
    "code",
    "编号",
    "号",
    "代码",
    "name",
    "名称",
    "名",
)
_DIGITS = re.compile(r"[+-]?[0-9][0-9.,' ]*|[+-]?[.,][0-9]+")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*")


@lru_cache(maxsize=4096)
def header_role(cell: str) -> tuple[str, int] | None:
    """Return what a header means and how well it fits (0 is best), if it is a known one."""
    text = unicodedata.normalize("NFKC", cell[:100]).casefold().strip()
    word = re.sub(r"[\W_]+", "", _UNIT.sub("", text.replace("\n", " ")))
    if re.fullmatch(r"unnamed\d+", word):  # pandas' name for a blank header
        return "other", 0
    for rank, suffix in enumerate(_SUFFIXES):
        if word.endswith(suffix) and (found := _ROLES.get(word.removesuffix(suffix))):
            return found[0], 100 * found[1] + rank
    return None


def header_columns(cells: list[str]) -> dict[str, int]:
    """Return the column that best fits each role."""
    roles = [(role, column) for column, cell in enumerate(cells) if (role := header_role(cell))]
    return {role: column for (role, _), column in sorted(roles, reverse=True)}


class NumberStyle:
    """Reads one table's numbers. Its clear cases settle what ``1,250`` or ``1.250`` means."""

    def __init__(self, cells: Iterable[str], delimiter: str, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
        texts = (_ascii(cell) for cell in set(cells) if not isinstance(cell, Number))
        marks = {mark for text in texts if (mark := _clear_mark(text))}
        self.mark = decimal or (marks.pop() if len(marks) == 1 else None)
        self.point_is_usual = delimiter != ";" and not marks

    def plain(self, cell: str, place: str) -> str:
        """Return a number with a decimal point and no grouping; other text comes back as it is."""
        if cell.isascii() and cell.isdigit():
            return cell
        text = _ascii(cell)
        if isinstance(cell, Number) or not _DIGITS.fullmatch(text):
            return text.replace(",", ".") if re.fullmatch(r"\d+,\d+[eE].\d+", text) else text
        mark = (
            _clear_mark(text)
            or self.mark
            or ("." if self.point_is_usual and "," not in text else None)
        )
        if mark is None and re.search("[.,]", text):
            raise InputError(
                f"{place}: {cell!r} may have a decimal mark or a thousands separator; "
                "set --decimal . or --decimal , (decimal=)"
            )
        whole, _, fraction = text.partition(mark or ".")
        if _GROUPED.fullmatch(whole):
            whole = re.sub("[.,' ]", "", whole)
        return f"{whole}.{fraction}" if fraction else whole


def _ascii(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("’", "'")


def _clear_mark(text: str) -> str | None:
    """Return the decimal mark that a number proves, if it proves one."""
    marks = re.findall("[.,]", text) if _DIGITS.fullmatch(text) else []
    if not marks:
        return None
    if not _GROUPED.fullmatch(text):
        return str(marks[-1])
    return {".": ",", ",": "."}[marks[0]] if len(marks) > 1 else None
