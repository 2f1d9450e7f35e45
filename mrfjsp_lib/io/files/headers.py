"""The one vocabulary of headers and titles: what their words mean, and which units they name.

A *usual* header, such as "Job no.", settles a column's role. Any other only gives a *hint*, which
the cells below it must bear out.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Term(NamedTuple):
    """The headers that have one meaning.

    Attributes
    ----------
    words
        A pattern for the words that hint at it. Latin words match whole, Chinese ones anywhere.
    usual
        Whole headers that surely mean it. Earlier ones win, as "job" does beside "product".
    """

    words: str
    usual: str = ""


# The first meaning that fits wins: "set-up time" is no time, "operation sequence" no operation.
MEANINGS = {
    "operation family": Term("(operation|op) family|工序(族|类别|类型)"),
    "family": Term(
        "famil(y|ies)|set ?up (group|class|type|key|code)|产品族|零件族|工件族|族$|系列"
    ),
    "setup": Term(
        r"set ?ups?|change ?overs?|rüst\w*|sdst|换型|换模|换产|换线|准备|準備|准结|调整|切换|调机",
        usual="setup setuptime",
    ),
    "transport": Term(r"transport\w*|travel\w*|transfers?|transit|move|运输|搬运|转运|运送"),
    "downtime": Term(
        r"down ?times?|maintenance|unavailab\w+|breakdowns?|outages?|holidays?"
        "|停机|维护|维修|检修|保养|故障|不可用|假日"
    ),
    "shifts": Term("shifts?|working (hours|times?)|opening hours|班次|班制|排班|轮班|工作日历"),
    "due": Term(
        "due|duedate|deadline|delivery|promised?|latest (end|finish)|(need|needed|required) by"
        "|liefertermin|交期|交货|交付|截止|期限|最晚完",
        usual="due duedate deadline 交期 交货期",
    ),
    "release": Term(
        "released?|ready|arrival|earliest|available (from|at)"
        "|释放|到达|投放|最早|可开工|下达|到料|投料时间|就绪"
    ),
    "weight": Term("^(job |order |tardiness |priority )?weights?$|penalty|权重|权值", "weight"),
    "longest wait": Term(
        "(max|maximum|longest) (wait|waiting|lag|delay|queue)|no wait|shelf life|最[大长]等待"
    ),
    "count": Term(
        r"(n|no|num|number|count)( of)?( \w+)? machines$|^machine count$"
        "|(机器|设备|机床)台?数量?$|台数"
    ),
    "workers": Term(
        "operators?|workers?|crews?|headcount|manpower|staff|people|persons?|personnel"
        "|操作员|操作工|工人|人员|人数",
        usual="operator 操作员",
    ),
    "tools": Term("tools?|fixtures?|刀具|夹具"),
    "quantity": Term(
        r"qty|quantity|quantities|amount|pieces|pcs|demand|(lot|batch|order) ?size|\w*menge"
        "|^(order |ordered )?units( ordered)?$|(num|number|no) of (units|parts)"
        "|stückzahl|cantidad|quantité|数量|數量|件数|批量|需求量|订单量|订货量",
        usual="quantity qty 数量 批量",
    ),
    "priority": Term("priority|优先", usual="priority 优先级"),
    "wait": Term("queue|wait|waiting|idle|lead|lag|delay|等待|排队|前置时间|提前期"),
    "speed": Term("speeds?|throughput|uph|pph|速度|速率"),
    "remark": Term(  # nothing under these could change a plan
        "costs?|price|total|sum|average|mean|customer|status|notes?|remarks?|comments?|hall"
        "|department|power|energy|kwh|co 2|emissions?|temperature"
        "|成本|单价|合计|平均|客户|状态|备注|车间|能耗|功率|温度|工序数",
        usual="note notes comment comments remark remarks description desc cost price customer "
        "material total sum id no nr index row date unit status batch "
        "备注 说明 描述 成本 客户 材料 合计 序号 编号 日期 单位",
    ),
    "figure": Term(
        "size|count|weight|rate|num of|number of|scrap|yield|efficiency|oee|batches"
        "|重量|效率|批次数"
    ),
    "start": Term(
        "start|starts|begin|from|开始|开工|起始|^从|^起$",
        usual="start starttime begin 开始 开始时间",
    ),
    "end": Term(
        "end|ends|finish|completion|to|until|结束|完工|完成|^到|^至|^止$",
        usual="end endtime finish finishtime 结束 结束时间 完工时间",
    ),
    "after": Term(
        "pred|predecessors?|after|depends|preceded|紧前|前置|前序",
        usual="after predecessors predecessor 紧前工序 前置工序",
    ),
    "step": Term(
        "seq|sequence|step|pos|position|(op|operation|process|processing|task) order|folge"
        "|顺序|順序|次序|工步|工序序号|步骤",
        usual="step seq sequence position 顺序 順序 工序顺序 加工顺序 工步 步骤 次序",
    ),
    "time": Term(
        r"times?|durations?|dur|mins?|minutes|hours?|hrs|secs?|seconds|pt|\w*zeit|dauer|durée"
        "|minutos|minuten|horas|stunden|temps|tiempo|duración|tempo"
        "|时间|時間|工时|工時|时长|耗时|用时|分钟|小时|定额|节拍",
        usual="time processingtime processtime proctime duration 加工时间 加工時間 时间 時間 工时 "
        "times processingtimes machiningtime runtime cycletime operationtime 加工时长 时长 "
        "minutes hours",
    ),
    "machine": Term(
        r"machines?|mach|mc|m c|\w*stations?|work ?cent(er|re)s?|work ?ctr|wc|resources?"
        "|equipment|eqp|cell|line|asset|device|maschinen?|arbeitsplatz|anlage|m[aá]quinas?|poste"
        "|equipo|[机機][器床台组]|[设設][备備]|工位|工作中心|工作站|产线|资源",
        usual="machine machines 机器 機器 设备 設備 机床 機床 加工机器 加工设备 可选机器 "
        "可选设备 可用机器 可选加工机器 eligiblemachines workcenter workcentre resource equipment "
        "workstation",
    ),
    "route": Term(
        "routes?|routing|variant|variante|路[线線径]|方案",
        usual="route routes processroute processingroute routing processplan plan alternative "
        "工艺路线 工藝路線 加工路线 路线 路線 工艺路径 可选工艺路线 工艺方案 方案 工艺",
    ),
    "operation": Term(
        "ops?|oper|opn|op[eé]rations?|operaci[oó]n|tasks?|process|activity|stage|vorgang|fase"
        "|arbeitsgang|工序|工艺|操作|工段",
        usual="operation op 工序 operations ops operationsequence 工序序列 加工工序 工序集 "
        "task process 操作",
    ),
    "job": Term(
        r"jobs?|orders?|wo|mo|parts?|products?|items?|sku|lot|batch|article|workpiece|\w*auftrag"
        "|pedido|teil|trabajo|pieza|pièce|工件|订单|訂單|工单|工單|单号|产品|零件|物料|图号"
        "|批次|批号|任务|作业",
        usual="job jobs 工件 作业 作業 workpiece part 零件 order workorder 工单 订单 任务 "
        "product item 产品",
    ),
}
# Words that shade a meaning without deciding it. Only `suggests` looks for them.
SHADES = {
    "identifier": "(id|no|nr|number|code)$|号$|编码|代码|drawing|revision|rev|version",
    "code": "id|code|编|代码",  # unlike a number, it need not tell an order
    "counter": "^(order|序号)$",
    "kind": "kinds?|types?|category|class|group|类",
    "date": "(due|release|delivery|start|end|from|to)?date(s|time)?|日期|交期",
    "day": r"\w*(date|day)\w*|日期|星期|周|工作日",
    "length": r"\w*length\w*",
    "long period": "weeks?|months?|kw|wk|周|月",
    "extreme": "^(min|max|minimum|maximum|avg|best)( time)?$|^最[短长小大]",
    "rank": "primary|main|first|second|secondary|alt|alternate|alternative|backup"
    "|[首备]选|备用|替代",
    "several": r"\w*s$|\w*(eligible|list|alt)\w*|可选|可用|候选|集",
    "product": "products?|parts?|items?|sku|article|material|产品|零件|物料",
    "money": "costs?|price|value|成本|单价|金额",
    "changeover": "change ?overs?|sdst|换型|换模|换产|换线|切换",
    "inclusive": "total|incl|including|gross|总|合计|含",
    "partial": "base|done|completed?|finished|scrap|good|produced|confirmed|stock|hand|min|max|per"
    "|transfer|完成|完工|库存|基本|报废",
    "vague": "amount|lot ?size",
    "stock": "stock|inventory|on hand|materials|库存|物料清单",
    "capacity": "capacity|parallel|units|count|copies|instances|^(number|available)$|并行|容量",
    "resting": "cool|cooling|rest|resting|冷却|静置",
    "assemblies": "parent|assembly|assemblies|bom|components?|父|装配|上级",
    "batches": "(batch|load) ?(size|capacity|qty|quantity|time)|(max|min|transfer) (batch|lot)"
    "|batching|炉容|批容量",
    "pausing": r"pre ?empt\w*|interrupt\w*|paus\w*|split\w*|resumable|可中断|可拆分",
    "condition": r"priority|urgen\w+|successors?|succ|next|repeats?|recurr\w+|frequency"
    "|优先|紧后|后继|重复",
    "flag": "^(ready|released)$",
    "status": "status|state|状态",
    "switch": "active|available|enabled|working|open|valid|in use|可用|启用",
    "stopped": "^(done|completed?|finished|shipped|closed|cancell?ed|(on )?hold|blocked|obsolete"
    r"|inactive|down|broken|offline|(\w+ )?(maintenance|repair|break)|lunch"
    "|已?(完成|完工|取消|关闭)|暂停|停用|停机|故障|维修中?|午休)$",
    "pack": "^(dozens?|doz|pairs?|box(es)?|cartons?|pallets?|thousands?|箱|打)$",
    "first": "^(start|initial|init|idle|empty|none|begin|first|dummy|0)( state| setup)?$"
    "|^(初始|开始|空闲?)(状态)?$",
    "source": "from|previous|prev|before|source|origin|current|old|von"
    "|^从|前|上一|原|起点|起始|出发|源",
    "target": "to|next|after|following|destination|target|new|nach"
    "|^到|^至|后|下一|新|终点|目的|目标|到达",
    "machine kind": r"machines?|\w*maschine|lathe|oven|furnace|kiln|laser|robot|router|hone|hammer"
    "|cnc|vmc|hmc|edm|cmm|qc|bench|booth|bath|chamber|assembly|treatment|finishing|manual"
    "|(saw|mill|drill|grind|press|weld|paint|wash|polish|cut|turn|bend|punch|shear|fold|coat|sand"
    "|print|pack|mix|dry|sew|test|inspect|deburr|mou?ld|mark|check)(t?er|t?ing|ion)?"
    "|(?<!cost )(?<!order )(?<!product )(?<=[a-z] )(cent(er|re)|line|cell|station|shop|room"
    "|van|truck|lorry|cart|crane|conveyor|rack|tank)"
    r"|(hall|department|group|class|type|crew|team) (\d+|[a-z])$"
    "|[机機床炉焊喷]|[车铣磨钻镗刨]$|加工中心|立加|卧加|数控|切割|热处理|[退淬]火|钳工|冲压|装配|检验"
    "|清洗|包装",
}
# Meanings of numbers that stand beside a shop's jobs, operations, machines and times.
ASIDE = frozenset(
    {"longest wait", "count", "workers", "tools", "quantity", "priority", "wait", "speed"}
    | {"remark", "figure"}
)
PLANT_TITLES = ("setup", "transport", "downtime", "shifts")
JOB_FACTS = ("release", "due", "weight", "family", "operation family")
NO_MACHINE = ASIDE | {*PLANT_TITLES, *JOB_FACTS, "start", "end"}

_TIME_UNITS = {
    "second": "s|secs?|seconds?|秒钟?",
    "minute": "m|mins?|minutes?|minuten|分钟?|分鐘",
    "hour": "h|hrs?|hours?|小时|小時|时",
    "day": "d|days?|天",
}
_IN_TIME_UNITS = ("time", "setup", "due", "release")  # after these, a lone "h" is a unit
_PIECES = "pieces?|pcs?|units?|parts?|items?|each|ea|stück|stk|件|个|只"
_PER = r"(?:/|(?<![a-z])(?:per|pro|je) |每) ?"
_PER_PIECE = re.compile(
    rf"{_PER}(\d[\d,]*)? ?(?:{_PIECES})(?![a-z])|(?<![a-z])each(?![a-z ])|单件|單件|stückzeit"
    "|(?<![a-z])(?:unit|piece) (?:run |processing |process |cycle )?(?:time|min|hour|sec)"
)
_PER_TIME = re.compile(
    rf"(?:{_PIECES}|qty|quantity|output|rate|speed|kg|产量) ?\(?{_PER}([^\W\d]+)"
    "|每(小时|分钟|秒|天)(?:产量|件数|产能)"
)
_OTHER_UNIT = re.compile(
    r"[(\[] ?(kwh?|kg|g|mm|cm|m[23]|°?[cf]°|°[cf]|rpm|eur|usd|[€$¥元]) ?[)\]]|%"
)
_UNIT_SUFFIX = re.compile(
    r"\(.*\)|\[.*\]|【.*】|/.*|[ _,]+(in )?(h|hrs?|hours|mins?|minutes|s|secs?|seconds)$"
)
_NAME_SUFFIXES = ("", *"id no nr number num code 编号 号 代码 name 名称 名".split())  # noqa: SIM905
_USUAL = {
    header: (meaning, rank)
    for meaning, term in MEANINGS.items()
    for rank, header in enumerate(term.usual.split())
}
_PATTERNS = {
    meaning: re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")
    for meaning, pattern in ({name: term.words for name, term in MEANINGS.items()} | SHADES).items()
}
_LONGEST = 100  # characters of a cell that are looked at; the rest of a long text is no header


def _plain(cell: str) -> str:
    """Return a header in lower case, with spaces for underscores and between joined words."""
    text = unicodedata.normalize("NFKC", cell[:_LONGEST])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[一-鿿])|[_\s]+", " ", text)
    return text.casefold()


@lru_cache(maxsize=4096)
def words(cell: str) -> str:
    """Return a header as lower-case words, without what stands in brackets.

    Examples
    --------
    >>> words("stdRun_mins (planned)")
    'std run mins'
    """
    text = re.sub(r"[(\[【].*[)\]】]|(?<=[a-z])(?=\d)", " ", _plain(cell))
    return " ".join(re.findall(r"[^\W_]+", text))


def suggests(cell: str, meaning: str) -> bool:
    """Tell whether a header has a word for one of `MEANINGS` or `SHADES`, whatever else it has."""
    return bool(_PATTERNS[meaning].search(words(cell)))


def without(cell: str, *meanings: str) -> str:
    """Return a header's words, less those for some meanings: "M1 set-up time" may leave "m 1"."""
    text = words(cell)
    for meaning in meanings:
        text = _PATTERNS[meaning].sub(" ", text)
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def hint(cell: str) -> str:
    """Return the one of `MEANINGS` that a header suggests, or ``""``.

    Examples
    --------
    >>> hint("Set-up time"), hint("Minutes per piece"), hint("Parts/hour"), hint("Saw")
    ('setup', 'time', 'speed', '')
    """
    if speed_unit(cell):
        return "speed"
    meaning = next((meaning for meaning in MEANINGS if suggests(cell, meaning)), "")
    if (
        meaning in ("quantity", "job", "")
        and pieces_in(cell)
        and not suggests(cell, "machine kind")
    ):
        is_time = suggests(cell, "time") or unit_in(cell) or words(cell).startswith("run")
        return "time" if is_time else meaning
    if meaning in ("", "machine") and _OTHER_UNIT.search(_plain(cell)):
        return "figure"
    return meaning


@lru_cache(maxsize=4096)
def header_role(cell: str) -> tuple[str, int] | None:
    """Return what a usual header means and how well it fits (0 is best); nothing for any other."""
    text = unicodedata.normalize("NFKC", cell[:_LONGEST]).casefold().strip()
    word = re.sub(r"[\W_]+", "", _UNIT_SUFFIX.sub("", text.replace("\n", " ")))
    if re.fullmatch(r"unnamed\d+", word):  # pandas' name for a blank header
        return "remark", 0
    for suffix_rank, suffix in enumerate(_NAME_SUFFIXES):
        if word.endswith(suffix) and (found := _USUAL.get(word.removesuffix(suffix))):
            meaning, rank = found
            return None if speed_unit(cell) else (meaning, len(_NAME_SUFFIXES) * rank + suffix_rank)
    return None


def header_columns(cells: list[str]) -> dict[str, int]:
    """Return the column whose usual header best fits each meaning."""
    roles = [(role, column) for column, cell in enumerate(cells) if (role := header_role(cell))]
    return {role: column for (role, _), column in sorted(roles, reverse=True)}


def is_numbered(cell: str) -> bool:
    """Tell a header such as ``M3``, ``Lathe 2`` or ``Machine B`` from one such as ``Machine``."""
    lettered = suggests(cell, "machine") and re.search(r"(?<![a-z])(?<!^m )[a-z]$", words(cell))
    return bool(lettered or re.search(r"\d", cell))


@lru_cache(maxsize=4096)
def names_machine(cell: str) -> bool:
    """Tell whether a header is the name of one machine. Of two meanings, the last one counts.

    Examples
    --------
    >>> [names_machine(cell) for cell in ("M3", "Power press", "Press power", "Operators")]
    [True, True, False, False]
    """
    meaning, text = hint(cell), words(cell)
    if meaning not in NO_MACHINE:
        name = without(cell, "time")
        end = _end_of(name, "machine kind")  # "Test bench" is one, "Test fee" is not
        is_kind = end > 0 and " " not in name[end:]
        return is_kind or is_numbered(cell) or (len(text) == 1 and text.isascii())
    return 0 < _end_of(text, meaning) < _end_of(text, "machine kind") and " per " not in text


def _end_of(text: str, meaning: str) -> int:
    """Return where the last word for a meaning ends, or 0."""
    return max((found.end() for found in _PATTERNS[meaning].finditer(text)), default=0)


def unit_named(text: str) -> str:
    """Return the unit of time that ``text`` is a name of, or ``""``."""
    text = text.strip(" .").casefold()
    return next((unit for unit, names in _TIME_UNITS.items() if re.fullmatch(names, text)), "")


def unit_in(header: str) -> str:
    """Return the unit of time in a header such as ``Time (h)``, ``工时/分钟`` or ``run_mins``."""
    text = _plain(header)
    if per_piece := _PER_PIECE.search(text):  # "min/pc" and "unit minutes" are in minutes
        text = text if per_piece[0].startswith(("unit", "piece")) else _PER_PIECE.sub("", text)
    text = re.sub(rf"{_PER}(batch|lot|order|job|run|set ?up|批)", "", text)
    marked = re.findall(r"(?:[(\[【/]|单位:?)\s*(?:in )?([^\W\d]+)\s*(?=[)\]】/]|$)", text)
    *others, last = words(text).split() or [""]
    is_time = per_piece or (others and any(suggests(text, meaning) for meaning in _IN_TIME_UNITS))
    spelt_out = re.findall(r"\b(?:hours|hrs|minutes|mins|seconds)\b|分钟|小时", text)
    names = (*marked, last if len(last) > 2 or is_time else "", *spelt_out)
    return next(filter(None, map(unit_named, names)), "")


def pieces_in(header: str) -> int:
    """Return how many pieces a time is for: 1 in "min/pc", 100 in "hours per 100 units", else 0."""
    found = _PER_PIECE.search(_plain(header))
    return int((found[1] or "1").replace(",", "")) if found else 0


def speed_unit(header: str) -> str:
    """Return the unit of time in a speed such as "pieces per hour" or "件/分钟", or ``""``."""
    text = _plain(header)
    if found := _PER_TIME.search(text):
        return unit_named(found[1] or found[2])
    return "hour" if re.search(r"\b[up]ph\b", text) else ""


def counts_pieces(header: str) -> bool:
    """Tell a quantity such as "Qty (pcs)" from "Qty (kg)", "Qty (boxes)" and "Qty (1000 pcs)"."""
    unit = re.search(r"[(\[【](.*)[)\]】]", _plain(header))
    return not unit or not (
        re.search(r"\d|^(k|kg|t|m|l|吨|米)$", unit[1]) or suggests(unit[1], "pack")
    )


def without_pieces(cell: str) -> str:
    """Return the number of a quantity such as ``20 pcs``."""
    return re.sub(rf"(?i)(?<=\d) ?(?:{_PIECES})\.?$", "", cell) if cell[-1:] > "9" else cell
