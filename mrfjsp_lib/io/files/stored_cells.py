"""Rewrite what openpyxl and calamine would drop, misread or refuse in a workbook's XML."""

import re
from decimal import Decimal

# Characters of private use, with which `ods_repaired` begins the text of a cell.
MERGED = "\ue000"  # the cell is merged with its left neighbour
DURATION = "\ue001"  # seconds follow
MIDNIGHT = "\ue002"  # a day follows

# Number formats that are built in, so that no file spells them out (ECMA-376, 18.8.30).
DATE_FORMAT = 14
CLOCK_FORMAT = 21
EAST_ASIAN_FORMATS = {*range(27, 37), *range(50, 59)}
EAST_ASIAN_CLOCKS = {32, 33}  # the others that are clock times in Chinese are dates elsewhere

_STRICT_NAMESPACE = re.compile(rb"purl\.oclc\.org/ooxml/(\w+)/")


def shows_clock(number_format: str) -> bool:
    """Tell whether a date's format has hours. Quoted text and ``[$-zh-CN]`` are no hours."""
    return "h" in re.sub(r'"[^"]*"|\\.|\[\$[^\]]*\]', "", number_format).lower()


def xlsx_repaired(parts: dict[str, bytes]) -> dict[str, bytes]:
    """Return the parts of an xlsx file in a form that openpyxl reads rightly."""
    books = (part for name, part in parts.items() if "workbook" in name)
    if any(map(_STRICT_NAMESPACE.search, books)):  # Strict differs only in its namespaces
        usual = rb"schemas.openxmlformats.org/\1/2006/"
        parts = {name: _STRICT_NAMESPACE.sub(usual, part) for name, part in parts.items()}
    return {
        name: _styles_repaired(part) if name.endswith("styles.xml") else part
        for name, part in parts.items()
    }


def _styles_repaired(styles: bytes) -> bytes:
    """Fill empty fills, and replace East Asian formats of dates by their Western equals."""
    spelt_out = {int(number) for number in re.findall(rb'numFmt [^>]*numFmtId="(\d+)"', styles)}

    def western(found: re.Match[bytes]) -> bytes:
        number = int(found[1])
        if number not in EAST_ASIAN_FORMATS or number in spelt_out:
            return found[0]
        # Under a date's format, too, a value below one day is read as a clock time.
        return b'numFmtId="%d"' % (CLOCK_FORMAT if number in EAST_ASIAN_CLOCKS else DATE_FORMAT)

    styles = re.sub(
        rb"<(\w+:|)fill\s*(/>|>\s*</\1fill>)", rb"<\1fill><\1patternFill/></\1fill>", styles
    )
    return re.sub(rb'numFmtId="(\d+)"', western, styles)


_ODS_CELL = re.compile(
    rb"(?s)(?P<tag><table:table-cell [^<>]*>)(?P<body>(?<!/>).*?</table:table-cell>|)"
    rb"(?P<covered>(?:\s*<table:covered-table-cell[^<>]*/>)*)"
)
_ODS_DURATION = re.compile(rb'time-value="P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?"')
_ODS_MIDNIGHT = re.compile(rb'date-value="(\d{4}-\d\d-\d\d)(T00:00:00)?"')


def ods_repaired(content: bytes) -> bytes:
    """Turn the cells of an ods file that calamine misreads into text, and mark merged ones."""

    def repaired(cell: re.Match[bytes]) -> bytes:
        text = _ods_text(cell["tag"], cell["body"])
        tag = cell["tag"] if text is None else _as_text(cell["tag"], text)
        return tag + cell["body"] + _marked(cell["tag"], cell["covered"])

    return _ODS_CELL.sub(repaired, content)


def _ods_text(tag: bytes, body: bytes) -> str | None:
    has_no_value = b"table:formula=" in tag and b"office:value-type" not in tag
    if has_no_value or b'value-type="error"' in tag:
        return "#ERROR!"  # calamine's blank would mean "cannot run here" or "as above"
    if duration := _ODS_DURATION.search(tag):  # it reads none of 24 hours or more
        days, hours, minutes, seconds = (Decimal((x or b"0").decode()) for x in duration.groups())
        total = ((24 * days + hours) * 60 + minutes) * 60 + seconds
        return DURATION + str(total)
    if midnight := _ODS_MIDNIGHT.search(tag):  # it takes every midnight for a whole day
        shown = re.sub(rb"<[^<>]*>", b"", body).strip()
        if re.search(rb"\d:\d\d", shown) if shown else midnight[2]:
            return f"{MIDNIGHT}{midnight[1].decode()}"
    return None


def _as_text(tag: bytes, text: str) -> bytes:
    bare = re.sub(rb' (office|calcext):[\w-]+="[^"]*"', b"", tag)
    typed = f'<table:table-cell office:value-type="string" office:string-value="{text}"'
    return bare.replace(b"<table:table-cell", typed.encode(), 1)


def _marked(tag: bytes, covered: bytes) -> bytes:
    """Put `MERGED` into those of the covered cells after a cell that it covers in its own row."""
    spanned = re.search(rb'number-columns-spanned="(\d+)"', tag)
    if not spanned or re.search(rb'number-rows-spanned="(?!1")', tag):
        return covered
    repeats = re.findall(rb'<table:covered-table-cell(?:[^<>]*repeated="(\d+)")?', covered)
    count = sum(int(repeat or 1) for repeat in repeats)
    own = min(count, int(spanned[1]) - 1)
    cells = _as_text(b'<table:table-cell table:number-columns-repeated="%d"/>' % own, MERGED)
    others = b'<table:covered-table-cell table:number-columns-repeated="%d"/>' % (count - own)
    return (cells if own else b"") + (others if count > own else b"")
