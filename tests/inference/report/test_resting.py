from inference.labels.measurements import Calipers, Method
from inference.labels.schema import Labels, Measurement, Origin, new_beats
from inference.labels.storage import packed, unpacked
from inference.report.resting import resting_figures

BEATS = new_beats([100, 420, 740, 1060, 1700])


def figures(measurement):
    return resting_figures(Labels(BEATS, covered=((0, 2000),), measurement=measurement), 500)


def test_the_median_beat_is_corrected_by_the_mean_rr_of_the_recording():
    assert figures(Measurement(Method.MEDIAN_BEAT, (Calipers(-100, -50, -20, 25, 180),))) == {
        "heart_rate_bpm": 75,
        "rr_ms": 800,
        "pr_ms": 160,
        "qrs_ms": 90,
        "qt_ms": 400,
        "qtcb_ms": 447.2,
        "qtcf_ms": 430.9,
    }


def test_three_beats_are_averaged_and_corrected_by_the_intervals_before_them():
    ends = {420: 170, 740: 190, 1060: None}
    calipers = tuple(Calipers(qrs_onset=-20, t_end=end, r_sample=r) for r, end in ends.items())
    found = figures(Measurement(Method.THREE_BEATS, calipers, lead="II"))
    assert [found[name] for name in ("rr_ms", "pr_ms", "qt_ms", "qtcb_ms")] == [640, None, 400, 500]


def test_a_measurement_is_stored_whole():
    measurement = Measurement(
        Method.MEDIAN_BEAT, (Calipers(t_end=9),), "", ("V1",), (420,), Origin.EDITED, True
    )
    assert unpacked(packed(Labels(BEATS, measurement=measurement))).measurement == measurement
