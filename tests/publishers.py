"""Files in the layouts of real publishers, with made-up numbers that follow from the local time."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.forms import text, workbook

HOUR = timedelta(hours=1)


def load(time):
    return 1213.0 + 10 * time.hour + 4 * time.fold


def wind(time):
    return round(0.3 + time.hour / 100, 2)


def pv(time):
    return max(0, 5 - abs(time.hour - 12)) / 8


@dataclass(frozen=True)
class Study:
    """Two days, on the second of which the clock changes where it ever does."""

    zone: str
    first_day: str
    series_zone: str | None = None  # of the clock that the made-up numbers follow

    def steps(self, minutes=60, span=None):
        zone = ZoneInfo(self.zone)
        day = datetime.fromisoformat(self.first_day)
        first, stop = span or (
            each.replace(tzinfo=zone).astimezone(UTC) for each in (day, day + 48 * HOUR)
        )
        step, clock = timedelta(minutes=minutes), ZoneInfo(self.series_zone or self.zone)
        return [(first + n * step).astimezone(clock) for n in range((stop - first) // step)]

    def utc_year(self):
        return self.steps(span=(datetime(2019, 1, 1, tzinfo=UTC), datetime(2020, 1, 1, tzinfo=UTC)))


def later(time, minutes=60, zone=None):
    return (time.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(zone or time.tzinfo)


def end_clock(time, minutes):
    return "{:02d}:{:02d}".format(*divmod(time.hour * 60 + time.minute + minutes, 60))


def american(time):
    return f"{time:%m/%d/%Y} {(time.hour - 1) % 12 + 1}:{time:%M:%S %p}"


def in_quotes(*rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


def disclosure(study):
    def second_sheet(sheet):
        sheet.title = "市场运行"
        sheet.parent.copy_worksheet(sheet).title = "上月"

    header = [
        "日期",
        "时刻",
        "统调负荷(日前)",
        "统调负荷(实时)",
        "风电(实时)",
        "光伏(实时)",
        "实时电价",
    ]
    rows = (
        [t.date(), end_clock(t, 15), 125, load(t) / 10, round(wind(t) * 100), pv(t) * 100, 310]
        for t in study.steps(15)
    )
    return workbook("现货市场信息披露", header, *rows, edit=second_sheet)


def points(study):
    steps = study.steps(15)
    rows = [
        [f"{day[0]:%F}", kind, "MW", *(load(time) + more for time in day)]
        for day in (steps[:96], steps[96:])
        for kind, more in (("负荷预测", 36.4), ("实际负荷", 0))
    ]
    header = ["序号", "日期", "数据类型", "单位", *(end_clock(time, 15) for time in steps[:96])]
    return text(header, *([n, *row] for n, row in enumerate(rows, 1))).encode("gbk")


def station(study):
    rows = ([f"{t:%F %T}", pv(t) * 900, 4.5, pv(t) * 1e6 or -120] for t in study.steps(15))
    return text("时间,辐照度(W/m2),温度(℃),实际功率(kW)", *rows)


def entsoe(study):
    """The hour that the clock skips has a blank row."""
    rows = [
        [f"{t:%d.%m.%Y %R} - {t + HOUR:%d.%m.%Y %R}", 1249, int(load(t))] for t in study.steps()
    ]
    rows.insert(26, ["29.03.2020 02:00 - 29.03.2020 03:00", "", ""])
    forecast, actual = (
        f"{each} [MW] - BZN|XX" for each in ("Day-ahead Total Load Forecast", "Actual Total Load")
    )
    return in_quotes(["Time (CET/CEST)", forecast, actual], *rows)


def smard(study):
    names = (f"{each} [MWh] Originalauflösungen" for each in ("Netzlast", "Residuallast"))
    rows = (
        [
            f"{t:%d.%m.%Y %R}",
            f"{later(t, 15):%d.%m.%Y %R}",
            f"{load(t) / 4:.2f}".replace(".", ","),
            "101,00",
        ]
        for t in study.steps(15)
    )
    return text(["Datum von", "Datum bis", *names], *rows, separator=";").encode("utf-8-sig")


def ercot(study):
    rows = (
        [f"{t:%m/%d/%Y}", end_clock(t, 60), 400.0, load(t) - 400, load(t), "NY"[t.fold]]
        for t in study.steps()
    )
    return text("OperDay,HourEnding,COAST,FAR_WEST,TOTAL,DSTFlag", *rows)


def pjm(study):
    rows = (
        [american(t.astimezone(UTC)), american(t), "RFC", "MIDATL", "AE", area, mw, True]
        for t in study.steps()
        for area, mw in (("AECO", load(t)), ("VMEU", 70.5))
    )
    times = "datetime_beginning_utc,datetime_beginning_ept"
    return text(f"{times},nerc_region,mkt_region,zone,load_area,mw,is_verified", *rows)


def nyiso(study):
    steps = study.steps()
    return {
        f"{day[0]:%Y%m%d}.csv": in_quotes(
            ["Time Stamp", "Time Zone", "Name", "PTID", "Integrated Load"],
            *(
                [f"{t:%m/%d/%Y %T}", f"{t:%Z}", *cells]
                for t in day
                for cells in (("CAPITL", 61757, load(t)), ("N.Y.C.", 61761, 5000.5))
            ),
        )
        for day in (steps[:24], steps[24:])
    }


def eia(study):
    rows = (
        [
            name,
            f"{t:%m/%d/%Y}",
            t.hour + 1,
            american(later(t)),
            american(later(t, zone=UTC)),
            "1,249",
            f"{load(t) + more:,.0f}",
        ]
        for name, more in (("ABCD", 0), ("WXYZ", 500))
        for t in study.steps()
    )
    times = "Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour"
    return text(f"Balancing Authority,{times},Demand Forecast (MW),Demand (MW)", *rows)


def market_time(time, minutes):
    return f"{later(time, minutes, ZoneInfo('Australia/Brisbane')):%Y/%m/%d %T}"


def aemo(study):
    rows = (["NSW1", market_time(t, 30), load(t), 41.5, "TRADE"] for t in study.steps(30))
    return text("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows)


def scada(study):
    rows = (
        f'D,DISPATCH,UNIT_SCADA,1,"{market_time(t, 5)}",{unit},{mw}'
        for t in study.steps(5)
        for unit, mw in (("WINDF1", round(wind(t) * 1000)), ("BATT1", -20))
    )
    return text(
        "C,NEMP.WORLD,DVD_DISPATCH_UNIT_SCADA,AEMO,PUBLIC,2020/11/07,00:00:07,0001,,0001",
        "I,DISPATCH,UNIT_SCADA,1,SETTLEMENTDATE,DUID,SCADAVALUE",
        *rows,
        'C,"END OF REPORT",1131',
    )


def ninja(study):
    return text(
        "# Renewables.ninja Wind (Point API) - 40.0, 96.0 - Version: 1.3",
        "# Units: time in UTC, local_time in Asia/Shanghai, electricity in kW",
        '# {"units": {"time": "UTC", "local_time": "Asia/Shanghai", "electricity": "kW"}}',
        "time,local_time,electricity",
        *([f"{t.astimezone(UTC):%F %R}", f"{t:%F %R}", wind(t)] for t in study.utc_year()),
    )


def pvgis(study):
    return text(
        "Latitude (decimal degrees):\t40.000\nRadiation database:\tPVGIS-ERA5\n\n",
        "Nominal power of the PV system (c-Si) (kWp):\t1.0\nSystem losses (%):\t14.0",
        "time,P,G(i),H_sun,T2m,WS10m,Int",
        *(
            f"{t.astimezone(UTC):%Y%m%d:%H}10,{pv(t) * 1000},300.0,12.0,-4.1,2.2,0.0"
            for t in study.utc_year()
        ),
        "\nP: PV system power (W)\nG(i): Irradiance on the plane of the array (W/m2)",
        "Int: 1 means that values are reconstructed\n\nPVGIS (c) European Union, 2001-2024",
    )


def plain_year():
    return [datetime(2019, 1, 1) + n * HOUR for n in range(8760)]


def pvwatts(_):
    return text(
        "PVWatts Hourly PV Performance Data\nLatitude (DD),39.7\nDC System Size (kW),4\n",
        "Month,Day,Hour,Beam Irradiance (W/m2),DC Array Output (W),AC System Output (W)",
        *([t.month, t.day, t.hour, 0, pv(t) * 4100, pv(t) * 4000] for t in plain_year()),
        "Totals, , ,0,7480000,7300000",
    )


def bare(_):
    return text(*(str(wind(time)) for time in plain_year()))


CHINA = Study("Asia/Shanghai", "2020-03-14")
NEW_YEAR = Study("Asia/Shanghai", "2020-01-01")
LEAP_DAY = Study("Asia/Shanghai", "2020-02-29")
CHICAGO, NEW_YORK = (Study(f"America/{city}", "2020-10-31") for city in ("Chicago", "New_York"))
SYDNEY = Study("Australia/Sydney", "2020-10-03")

FILES = {  # by their names in the guide
    "披露.xlsx": (disclosure, CHINA),
    "96点.csv": (points, CHINA),
    "场站.csv": (station, CHINA),
    "entsoe.csv": (entsoe, Study("Europe/Paris", "2020-03-28")),
    "smard.csv": (smard, Study("Europe/Berlin", "2020-10-24")),
    "ercot.csv": (ercot, CHICAGO),
    "pjm.csv": (pjm, NEW_YORK),
    "nyiso": (nyiso, NEW_YORK),
    "eia.csv": (eia, CHICAGO),
    "aemo.csv": (aemo, SYDNEY),
    "scada.csv": (scada, SYDNEY),
    "ninja.csv": (ninja, NEW_YEAR),
    "pvgis.csv": (pvgis, LEAP_DAY),
    "pvwatts.csv": (pvwatts, Study("America/Denver", "2020-07-01", "America/Phoenix")),
    "8760.txt": (bare, LEAP_DAY),
}
