"""The words by which headers and rows are recognised. Each pattern is for a folded name."""

import re

from tieline.tasks.inputs.names import fold

# Traditional Chinese and Japanese write the signs of times, totals and units with other characters.
_SIMPLIFIED = str.maketrans("時點號週間計總総萬億單単負後開結", "时点号周间计总总万亿单单负后开结")


def simplified(text: str) -> str:
    """Return the text with such signs as 時, 計 and 萬 in their simplified forms."""
    return text.translate(_SIMPLIFIED)


class Words:
    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, text: str | None) -> bool:
        """Whether the text is one of the words, leaving aside a remark in brackets after it."""
        bare = re.sub(r"(?<=.)_?[(\[].*[)\]]$", "", simplified(fold(text or "")))
        return self._pattern.fullmatch(bare.rstrip(":.")) is not None


INDEX = Words(
    r"|unnamed:_\d+|index|_?index_level_\d_?|(level|column)_0|id|no|nr|row|#|x|\.\.\.1|序号|编号|行号"
)
NOTE = Words(
    r"(notes?|comments?|remarks?|description|source|status|quality|weekday|day_of_week)(_.*|\d*)"
    r"|备注|说明|注释|来源|星期|bemerkung|kommentar"
)
TOTAL = Words(
    r"(grand_)?totals?(_.*)?|sum|summe|gesamt|[合总小累共]计|总和|总合计|总负荷|全省|全网"
)
SUMMARY = Words(
    r"(daily_)?(mean|average|avg|max(imum)?|min(imum)?|peak|count|std)|日?(平均|最大|最小|最高|最低)(值|负荷)?|全年"
)
SIGN_OFF = Words(
    r"(notes?|comments?|remarks?|source|end|eof|exported|generated|printed|prepared|created|rows)"
    r"(_(of|by|on|at|from)(_.*)?)?|备注|说明|注|(数据)?来源|制表人?|审核人?|单位|units?"
)
SERIES_NAME = Words(
    r"(series_|plant_|region_|asset_)?name|series|variable|region|area|zone|plant|asset|tie"
    r"|kind|type|类型|reservoir|名称|地区|区域|场站|电站|电厂|场站名称"
)
UNIT = Words(r"units?|单位")

ZONE = Words(r"tz|time_?zone|(utc_?)?offset|时区")
YEAR = Words(r"year|yr|yyyy|年[份度]?|jahr")
MONTH = Words(r"month|mon|mm|月[份度]?|monat")
DAY = Words(r"day|dd|日|tag")
HOUR = Words(r"hours?(_?(end(ing)?|beginning|of_day))?|hr|hh|he|小?时|stunde")
MINUTE = Words(r"minutes?|mi|分钟?")
SLOT = Words(
    r"(settlement_?|trading_?|time_?)?(period|slot|interval|step|point|quarter)(_?(no|nr|number|id|index))?"
    r"|(时段|时点|点)(位|号|数|序号|编号)?"
)
STAMP = Words(
    r"(.*_|local)?(date_?time|time_?stamp|date|time)([_/].*|utc)?|ymd|snapshots?|datum(_von|_bis)?|(uhr)?zeit|utc|from|to"
    r"|((interval|period)_?)?(start|begin|end)(ing)?(_?time)?|.*(日期|时间|时刻)|日付|日时|年月日"
)
TIME = (STAMP, ZONE, SLOT, HOUR, MINUTE, YEAR, MONTH, DAY)

_QUANTITIES = (
    r"load|demand|availability|cf|capacity_factor|power|output|inflow|contract|forecast"
    r"|(用电|统调)?负荷|(理论|可用)?(出力|功率)|来水|合同"
)
_QUANTITY = re.compile(rf"^({_QUANTITIES})[_:.]*|[_:.]*({_QUANTITIES})$")
_FORECAST = re.compile(r"forecast|predict|prognos|day_ahead|预测|日前")
_OTHER_QUANTITY = re.compile(
    r"price|preis|rrp|lmp|speed|temperat|irradia|pressure|humid|电价|价格|风速|[气温]温|温度|辐[照射]"
)
_ENERGY = re.compile(r"energy|energie|电量")
_ENDING = re.compile(
    r"(?<![a-z])(end(ing)?|he|to)(?![a-z])|(hour|interval|period)end|(?<![a-z])(bis|ende)$|endtime|结束|截止|末"
)
_STARTING = re.compile(r"(?<![a-z])(start(ing)?|begin(ning)?|from)(?![a-z])|starttime|开始|起始")


def without_quantity(header: str) -> str:
    """Return the name in a header such as `河西负荷` or `load_east`."""
    return _QUANTITY.sub("", fold(header))


def names_other_quantity(header: str, profile: str) -> bool:
    """Whether a header names a price or the weather, or a forecast outside that profile."""
    is_forecast = not profile.endswith("forecast") and _FORECAST.search(fold(header))
    return bool(is_forecast or _OTHER_QUANTITY.search(fold(header)))


def names_energy(header: str) -> bool:
    return bool(_ENERGY.search(fold(header)))


def names_time(header: str | None) -> bool:
    return any(header in words for words in TIME)


def label_named(header: str) -> str | None:
    """Return "start" or "end" if a time column's header says which it holds, or None."""
    starts, ends = (
        bool(pattern.search(simplified(fold(header)))) for pattern in (_STARTING, _ENDING)
    )
    return None if starts == ends else "start" if starts else "end"
