"""Continuous records in miniSEED and SAC: what each file holds, and one day of it."""

import glob
import math
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crustfit.errors import InputError, warn
from crustfit.formats.files import damaged, read_unpacked
from crustfit.formats.sac import is_sac, read_sac, sac_position
from crustfit.lazy import extra
from crustfit.processing.noise.correlation import Position
from crustfit.processing.noise.recipe import DAY
from crustfit.processing.noise.records import Record

_SEED = re.compile(rb"[\d \0]{6}[DRQM][ \0]")


@dataclass(frozen=True, slots=True)
class Holding:
    """A stretch of the channel NET.STA.LOC.CHA in a file. Times are in s since 1970."""

    path: Path
    channel: str
    start: float
    end: float
    interval: float
    position: Position = field(default_factory=dict)

    @property
    def station(self) -> str:
        return station_of(self.channel)

    @property
    def days(self) -> range:
        # A day's file often ends with the first sample of the next.
        last = max(self.start, self.end - 2 * self.interval)
        return range(math.floor(self.start / DAY), math.floor(last / DAY) + 1)


def station_of(channel: str) -> str:
    return channel.rsplit(".", 2)[0].lstrip(".")


def is_waveform(path: Path) -> bool:
    return bool(_SEED.match(read_unpacked(path, 8))) or is_sac(path)


def list_holdings(path: Path) -> list[Holding]:
    if is_sac(path):
        trace, interval = read_sac(path, head_only=True)
        for header in ("kstnm", "nzyear", "nzjday", "nzhour", "nzmin", "nzsec", "nzmsec"):
            if getattr(trace, header) is None:
                raise InputError(f"{path.name} needs a station and a start. Set its {header}.")
        codes = trace.knetwk, trace.kstnm, trace.khole, trace.kcmpnm
        start = trace.reftime.timestamp + trace.b
        end = start + interval * (trace.npts - 1)
        position = sac_position(path, trace.stlo, trace.stla)
        return [
            Holding(path, ".".join(code or "" for code in codes), start, end, interval, position)
        ]
    return [
        Holding(path, one.id, stats.starttime.timestamp, stats.endtime.timestamp, stats.delta)
        for one in _read_seed(path, headonly=True)
        if (stats := one.stats).sampling_rate > 0
    ]


def read_day(holding: Holding, day: int) -> list[Record]:
    """All that the holding's file has of its channel on a day, counted from 1970."""
    if is_sac(holding.path):
        start = holding.start - day * DAY
        first, last = (max(0, math.ceil((t - start) / holding.interval)) for t in (0, DAY))
        values = read_sac(holding.path)[0].data[first:last]
        return [Record(values, start + first * holding.interval, holding.interval)]
    midnight = extra("obspy").UTCDateTime(day * DAY)
    return [
        Record(one.data, one.stats.starttime - midnight, one.stats.delta)
        for one in _read_seed(holding.path, starttime=midnight, endtime=midnight + DAY)
        if one.id == holding.channel
    ]


def _read_seed(path: Path, **options: Any) -> Any:
    obspy = extra("obspy")
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", UserWarning)
        try:
            stream = obspy.read(glob.escape(str(path.resolve())), format="MSEED", **options)
        except Exception as error:  # ObsPy raises a bare Exception for a file with no data.
            raise damaged(path, error) from None
    for complaint in complaints[:1]:
        warn(f"{path.name} may be read only in part: {complaint.message}")
    return stream
