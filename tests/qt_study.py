"""ECGs of a QT study in a `Study`, with their fields and QT intervals."""

from labeling.fields import definitions
from labeling.fields.values import change_values
from labeling.recordings.recordings import move_recordings
from tests.resting import CALIPERS, ON_MEDIAN, measure, moved, resting


def with_qt(qt_ms):
    """The beats are 900 ms apart, so QTcF is 1.03574 QT and QTcB is 1.05409 QT."""
    return moved(ON_MEDIAN, t_end=CALIPERS.qrs_onset + qt_ms // 2)


def filed(study, subject, **values):
    """A new resting ECG of the subject, with these values of fields, which are added if they are new."""
    recording = resting(study)
    move_recordings(recordings=[recording], subject=subject, user=None)
    recording.refresh_from_db(fields=["subject"])
    for name in values:
        if name not in definitions.by_key(study.project):
            definitions.add_field(project=study.project, user=None, name=name, of="recording")
    change_values(owners=[recording], user=study.admin, values=values)
    return recording


def read(study, recording, qt_ms, user=None):
    measure(study, recording, with_qt(qt_ms), user)
    study.submit(recording, 0, 1, user)


def approved(study, recording, qt_ms, user=None):
    read(study, recording, qt_ms, user)
    study.approve(recording, 0, 1, user)
    return recording
