import erfa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.base import InputError
from core.earth import Epoch, TimeScale
from tests.core import peers

DATES = [
    "1972-07-01T00:00:00",
    "1993-11-19T03:04:05.678",
    "2016-12-31T23:59:60.5",
    "2017-01-01T00:00:00",
    "2024-02-29T12:00:00.000000001",
]


@pytest.mark.parametrize(
    ("start", "seconds", "expected"),
    [
        ("2016-12-31T23:59:00", 24, "2016-12-31T23:59:24"),
        ("2016-12-31T23:59:00", 60, "2016-12-31T23:59:60"),
        ("2016-12-31T23:59:00", 60.999999999, "2016-12-31T23:59:60.999999999"),
        ("2016-12-31T23:59:00", 61, "2017-01-01T00:00:00"),
        ("2017-01-01T00:00:00", -0.5, "2016-12-31T23:59:60.5"),
        ("2015-06-30T00:00:00", 86_400, "2015-06-30T23:59:60"),
        ("2017-12-31T23:59:00", 60, "2018-01-01T00:00:00"),
    ],
)
def test_sums_count_the_leap_seconds_of_bulletin_c(start, seconds, expected):
    assert (Epoch.parse(start) + seconds).utc() == expected
    assert Epoch.parse(expected) - Epoch.parse(start) == seconds


@pytest.mark.parametrize(
    ("text", "rounded"),
    [
        ("2016-12-31T23:59:59.7", "2016-12-31T23:59:60"),
        ("2016-12-31T23:59:60.7", "2017-01-01T00:00:00"),
        ("2019-12-31T23:59:59.7", "2020-01-01T00:00:00"),
        ("2019-05-05T10:59:59.7", "2019-05-05T11:00:00"),
    ],
)
def test_rounding_carries_into_the_next_minute_or_the_leap_second(text, rounded):
    assert Epoch.parse(text).utc(0) == rounded


@pytest.mark.parametrize("text", DATES)
def test_every_scale_agrees_with_erfa(text):
    # ERFA's two-part dates hold about 1e-11 s, and an epoch 1e-9 s.
    epoch = Epoch.parse(text)
    tt = peers.terrestrial_time(epoch)
    tai = erfa.tttai(*tt)
    expected = {
        "TT": tt,
        "TAI": tai,
        "GPS": (tai[0], tai[1] - 19 / 86_400),
        "TDB": erfa.tttdb(*tt, erfa.dtdb(*tt, 0, 0, 0, 0)),
    }
    for scale, date in expected.items():
        ours = erfa.dtf2d(scale, *peers.calendar(epoch.to(scale).iso()))
        assert ((ours[0] - date[0]) + (ours[1] - date[1])) * 86_400 == pytest.approx(0, abs=2e-8), scale


@pytest.mark.parametrize("text", DATES[1:])
def test_ut1_agrees_with_skyfield(text):
    # Skyfield has Bulletin A's values on straight lines, which differ from ours by up to 0.1 ms.
    epoch = Epoch.parse(text)
    ours, theirs = erfa.dtf2d("UT1", *peers.calendar(epoch.to("UT1").iso())), peers.skyfield_time(epoch)
    assert ((ours[0] - theirs.whole) + (ours[1] - theirs.ut1_fraction)) * 86_400 == pytest.approx(0, abs=2e-4)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.integers(-(8 * 10**17), 3 * 10**18), st.sampled_from(TimeScale))
def test_an_epoch_reads_back_from_its_text_to_the_nanosecond(tai_ns, scale):
    back = Epoch.parse(str(Epoch(tai_ns, scale)))
    assert back.scale is scale
    assert abs(back.tai_ns - tai_ns) <= (scale in (TimeScale.UT1, TimeScale.TDB))


@pytest.mark.parametrize(
    "text",
    [
        "2024-05-09T08:48:19.5Z",
        "2024-130T08:48:19.500",
        " 2024/5/9  8:48:19,5 utc ",
        "2024-05-09T05:48:19.5-03:00",
        "2024-05-09T08:48:56.5 TAI",
        "2024-05-09T08:48:37.5 GPS",
        "9 May 2024 08:48:19.5",
        "09-May-2024 08:48:19.5",
        "May 9, 2024 08:48:19.5",
        "09.05.2024 08:48:19.5",
    ],
)
def test_an_instant_can_be_spelled_in_many_ways(text):
    epoch = Epoch.from_calendar(2024, 5, 9, 8, 48, 19.5)
    assert Epoch.parse(text) == epoch
    assert hash(Epoch.parse(text)) == hash(epoch)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2017-12-31T23:59:60", "no time 23:59:60"),
        ("2016-12-31T23:59:60 TAI", "no time 23:59:60"),
        ("2016-12-31T23:59:61", "no time 23:59:61"),
        ("2023-02-29T00:00:00", "no date 2023-02-29"),
        ("2023-366T00:00:00", "no day 366"),
        ("2023-01-01T00:00:00 CET", "'CET' is unknown"),
        ("0001-01-01", "between the years"),
        ("01/02/2024 10:00", "day first or month first"),
        ("9 Mat 2024", "not a time"),
        ("", "not a time"),
    ],
)
def test_a_time_that_does_not_exist_or_is_ambiguous_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Epoch.parse(text)


@pytest.mark.parametrize("seconds", [float("nan"), float("inf"), 1e11, -1e10])
def test_a_sum_beyond_the_calendar_is_refused(seconds):
    with pytest.raises(InputError, match="between the years"):
        Epoch.parse("2020-01-01") + seconds
