"""A synthetic hourly year of Gansu's load, wind, sun and rivers, at published totals.

Each series is a daily shape and seeded weather, lifted or lowered by a smooth seasonal level until
every month has its published share of the year. `docs/reference/example.md` gives the sources.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import RandomState  # unlike Generator, its stream is the same in every NumPy
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import expit

from tieline.model.arrays import Floats

# From the paper.
LOAD_MWH, PEAK_MW = 112.6e6, 17_230
WIND_HOURS, PV_HOURS = 2100, 1480

# From public statistics for 2020. In lists of eleven, January and February come as one figure.
LOAD_BY_MONTH = (11.9, 9.9, 10.4, 10.9, 10.9, 11.3, 11.8, 11.9, 11.0, 11.7, 12.6, 13.3)
WIND_BY_MONTH = (235, 184, 215, 222, 151, 161, 174, 163, 135, 150, 114)
PV_BY_MONTH = (222, 138, 146, 148, 138, 131, 132, 125, 121, 104, 106)
HYDRO_TWH_BY_MONTH = (3.00, 1.73, 2.76, 3.47, 3.85, 4.47, 4.42, 4.20, 4.50, 3.29, 2.24)
LATITUDE, LONGITUDE, CLOCK_LONGITUDE = 39, 99, 120

# Load ÷ its mean by hour. Those at 5, 12, 15 and 18 are facts; the others join them up.
LOAD_BY_HOUR = {0: 0.93, 5: 0.87, 9: 1.03, 12: 1.10, 15: 1.01, 18: 1.11, 21: 1.04, 24: 0.93}

# Chosen so that the province's wind varies and persists as much as the real one does.
WIND_MEMORY, WIND_SPREAD, WIND_CEILING = 0.979, 1.5, 0.9

# Assumed: the standard deviation of a year's energy, as a share of its mean.
YEARLY_SPREAD = {"wind": 0.05, "pv": 0.02, "rivers": 0.1}


class Year:
    """The hours of a calendar year, and its weather.

    With `other` from 1, it is that one of the other weathers that the year might have had. Their
    wind, sun and water differ from the published totals.
    """

    def __init__(self, year: int, seed: int, other: int = 0) -> None:
        self.year = year
        self.times = np.arange(str(year), str(year + 1), dtype="datetime64[h]")
        self.day, self.hour = np.divmod(np.arange(len(self.times)), 24)
        self.month = self.times.astype("datetime64[M]").astype(np.int64) % 12
        self._hours_by_month = np.bincount(self.month)
        self._random = RandomState([seed, year, other] if other else [seed, year])
        self._share = {
            source: 1 + spread * self._random.standard_normal() if other else 1
            for source, spread in YEARLY_SPREAD.items()
        }

    def load_mw(self) -> Floats:
        """Return the load, shape (hours,), with noise scaled to reach the paper's peak."""
        daily = CubicSpline(list(LOAD_BY_HOUR), list(LOAD_BY_HOUR.values()), bc_type="periodic")
        shape, weather = daily(self.hour), self._weather(memory=0.97)

        def load(spread: float) -> Floats:
            varied = shape * np.exp(spread * weather)
            return self._fit(lambda level: level * varied, LOAD_BY_MONTH, LOAD_MWH)

        return load(brentq(lambda spread: load(spread).max() - PEAK_MW, 0, 0.3))

    def wind(self) -> list[Floats]:
        """Availability in each of two zones, whose weather is alike."""
        return [self._wind(weather) for weather in self._two_zones(WIND_MEMORY, correlation=0.6)]

    def pv(self) -> list[Floats]:
        """Availability in each of two zones: a clear sky, dimmed by cloud."""
        return [self._pv(weather) for weather in self._two_zones(memory=0.95, correlation=0.6)]

    def rivers_mw(self) -> Floats:
        """The power in the rivers at all of the province's hydro plants."""
        flow = np.exp(0.05 * self._weather(memory=0.995))
        total_mwh = sum(HYDRO_TWH_BY_MONTH) * 1e6 * self._share["rivers"]
        return self._fit(lambda level: level * flow, HYDRO_TWH_BY_MONTH, total_mwh)

    def forecast(self, zones: list[Floats]) -> list[Floats]:
        """Each zone's availability as forecast: out by some 15%, for hours at a time."""
        errors = self._two_zones(memory=0.9, correlation=0.6)
        return [
            np.clip(actual * (1 + 0.15 * error), 0, 1)
            for actual, error in zip(zones, errors, strict=True)
        ]

    def _wind(self, weather: Floats) -> Floats:
        def power_curve(level: Floats) -> Floats:
            return np.asarray(WIND_CEILING * expit(np.log(level) + WIND_SPREAD * weather))

        return self._fit(power_curve, WIND_BY_MONTH, WIND_HOURS * self._share["wind"])

    def _pv(self, weather: Floats) -> Floats:
        sun = self._clear_sky() * (0.25 + 0.75 * expit(1.5 + 1.5 * weather))
        hours = PV_HOURS * self._share["pv"]
        return self._fit(lambda level: np.minimum(level * sun, 0.9), PV_BY_MONTH, hours)

    def _clear_sky(self) -> Floats:
        """Sunlight in the middle of each hour on a panel that faces south, tilted by latitude."""
        latitude = np.radians(LATITUDE)
        declination = np.radians(23.44) * np.sin(2 * np.pi * (self.day - 80) / 365.25)
        hour_angle = np.radians(15 * (self.hour + 0.5 - 12) + LONGITUDE - CLOCK_LONGITUDE)
        on_panel = np.cos(declination) * np.cos(hour_angle)
        height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * on_panel
        through_air = np.exp(-0.1 / np.maximum(height, 1e-3))
        return np.where(height > 0, through_air * (np.maximum(on_panel, 0) + 0.1), 0)

    def _weather(self, memory: float) -> Floats:
        """A standard normal series whose correlation from one hour to the next is `memory`."""
        shocks = self._random.standard_normal(len(self.times))
        shocks[1:] *= np.sqrt(1 - memory**2)
        return np.asarray(lfilter([1], [1, -memory], shocks))

    def _two_zones(self, memory: float, correlation: float) -> list[Floats]:
        first, other = self._weather(memory), self._weather(memory)
        return [first, correlation * first + np.sqrt(1 - correlation**2) * other]

    def _fit(
        self, series_at: Callable[[Floats], Floats], by_month: Sequence[float], total: float
    ) -> Floats:
        """Return `series_at(level)`, for a smooth level that gives each month its share."""
        wanted = self._twelve(by_month) * total / sum(by_month)
        middles = np.cumsum(self._hours_by_month) - self._hours_by_month / 2
        hours = np.arange(len(self.times))
        level = np.zeros(12)
        for _ in range(100):
            series = series_at(np.exp(np.interp(hours, middles, level)))
            level += np.log(wanted / np.bincount(self.month, series))
        return series

    def _twelve(self, by_month: Sequence[float]) -> Floats:
        """Return twelve figures. One for January and February is divided by their lengths."""
        if len(by_month) == 12:
            return np.array(by_month, dtype=float)
        winter = self._hours_by_month[:2]
        return np.array([*(by_month[0] * winter / winter.sum()), *by_month[1:]])
