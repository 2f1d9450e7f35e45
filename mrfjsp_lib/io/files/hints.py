"""What the words of an unfamiliar header or title suggest. The cells below must bear it out."""

import re
import unicodedata
from functools import lru_cache

# The first that fits wins: "set-up time" is no time, "operation sequence" no operation. Latin
# words match whole, Chinese ones anywhere.
_HINTS = {
    "operation family": "(operation|op) family|工序(族|类别|类型)",
    "family": "famil(y|ies)|set ?up (group|class|type|key|code)|产品族|零件族|工件族|族$|系列",
    "setup": r"set ?ups?|change ?overs?|rüst\w*|sdst|换型|换模|换产|换线|准备|调整|切换|调机",
    "transport": r"transport\w*|travel\w*|transfers?|transit|move|运输|搬运|转运|运送",
    "downtime": r"down ?times?|maintenance|unavailab\w+|breakdowns?|outages?|holidays?"
    "|停机|维护|维修|检修|保养|故障|不可用|假日",
    "shifts": "shifts?|working (hours|times?)|opening hours|班次|班制|排班|轮班|工作日历",
    "due": "due|duedate|deadline|delivery|promised?|latest (end|finish)|(need|needed|required) by"
    "|liefertermin|交期|交货|交付|截止|期限|最晚完",
    "release": "released?|ready|arrival|earliest|available (from|at)|释放|到达|投放|最早|可开工"
    "|下达|到料|投料时间|就绪",
    "weight": "^(job |order |tardiness |priority )?weights?$|penalty|权重|权值",
    "other": "size|qty|quantity|amount|count|pieces|pcs|demand|priority|weight|costs?|price|total"
    "|sum|average|mean|queue|wait|waiting|idle|operator|worker|customer|status|notes?|remarks?"
    "|tool|fixture|hall|department|刀具|夹具|车间"
    "|comments?|rate|power|energy|lead|num of|number of|数量|件数|批量|优先|重量|成本|单价"
    "|合计|平均|等待|排队|操作员|客户|状态|备注|能耗|工序数",
    "start": "start|starts|begin|from|开始|开工|起始|^从|^起$",
    "end": "end|ends|finish|completion|to|until|结束|完工|完成|^到|^至|^止$",
    "after": r"pred|predecessors?|after|depends|preceded|紧前|前置|前序",
    "step": r"seq|sequence|step|pos|position|(op|operation|process|processing|task) order|folge"
    "|顺序|順序|次序|工步|工序序号|步骤",
    "time": r"times?|durations?|dur|mins?|minutes|hours?|hrs|secs?|seconds|pt|\w*zeit|dauer|durée"
    "|minutos|minuten|horas|stunden|temps|tiempo|duración|tempo|时间|時間|工时|工時|时长|耗时|用时|分钟|小时|定额|节拍",
    "machine": r"machines?|mach|mc|m c|\w*stations?|work ?cent(er|re)s?|work ?ctr|wc|resources?"
    "|equipment|cell|line|asset|device|maschinen?|arbeitsplatz|anlage|m[aá]quinas?|poste|equipo"
    "|[机機][器床台组]|[设設][备備]|工位|工作中心|工作站|产线|资源",
    "route": "routes?|routing|variant|variante|路[线線径]|方案",
    "operation": "ops?|oper|opn|op[eé]rations?|operaci[oó]n|tasks?|process|activity|stage|vorgang"
    "|fase|arbeitsgang|工序|工艺|操作|工段",
    "job": r"jobs?|orders?|wo|mo|parts?|products?|items?|sku|lot|batch|article|workpiece|\w*auftrag"
    "|pedido|teil|trabajo|pieza|pièce|工件|订单|訂單|工单|工單|单号|产品|零件|物料|图号|批次|批号"
    "|任务|作业",
}
_PATTERNS = {role: re.compile(rf"(?<![a-z])(?:{words})(?![a-z])") for role, words in _HINTS.items()}
_UNITS = {
    "second": "s|secs?|seconds?|秒钟?",
    "minute": "m|mins?|minutes?|minuten|分钟?|分鐘",
    "hour": "h|hrs?|hours?|小时|小時|时",
    "day": "d|days?|天",
}


@lru_cache(maxsize=4096)
def words(cell: str) -> str:
    """Return a header as lower-case words, without brackets: ``stdRun_mins (h)``: std run mins."""
    text = re.sub(r"[(\[【].*[)\]】]", " ", unicodedata.normalize("NFKC", cell[:100]))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=[A-Za-z])(?=[一-鿿])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


@lru_cache(maxsize=4096)
def hint(cell: str) -> str:
    """Return the role that a header suggests, or ``""``."""
    return next((role for role in _PATTERNS if suggests(cell, role)), "")


def suggests(cell: str, role: str) -> bool:
    """Tell whether a header has a word for a role, whatever else it has."""
    return bool(_PATTERNS[role].search(words(cell)))


def unit_named(text: str) -> str:
    """Return the unit of time that ``text`` is a name of, or ``""``."""
    text = text.strip(" .").casefold()
    return next((unit for unit, names in _UNITS.items() if re.fullmatch(names, text)), "")


def unit_in(header: str) -> str:
    """Return the unit of time in a header such as ``Time (h)``, ``工时/分钟`` or ``run_mins``."""
    text = unicodedata.normalize("NFKC", header[:100])
    marked = re.findall(r"(?:[(\[【/]|单位:?)\s*(?:in )?([^\W\d]+)\s*(?=[)\]】/]|$)", text)
    last = [word for word in words(header).split()[-1:] if len(word) > 2]
    if len(words(header).split()) > 1 and hint(header) == "time":
        last = words(header).split()[-1:]
    names = (*marked, *last, *re.findall("分钟|小时", text))
    return next(filter(None, map(unit_named, names)), "")
