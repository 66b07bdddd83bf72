"""Resting ECGs in a `Study`, with calipers that are known exactly."""

from dataclasses import replace

import numpy as np

from inference.labels.measurements import Calipers, Method
from inference.labels.schema import Measurement
from tests.inference.twelve_leads import FS, LENGTH, R, eight_leads, labels_of

#: PR 160, QRS 90 and QT 400 ms. The beats are 900 ms apart.
CALIPERS = Calipers(-102, -52, -22, 23, 178)
ON_MEDIAN = Measurement(Method.MEDIAN_BEAT, (CALIPERS,))
ON_THREE = Measurement(
    Method.THREE_BEATS, tuple(replace(CALIPERS, r_sample=r) for r in R[1:4].tolist()), "II"
)


def write_resting(folder, name, leads):
    """Write leads in millivolts as a WFDB record, and return its header's path."""
    folder.mkdir(parents=True, exist_ok=True)
    np.round(1000 * np.column_stack(list(leads.values()))).astype("<i2").tofile(folder / f"{name}.dat")
    lines = [f"{name}.dat 16 1000/mV 16 0 0 0 0 {lead}" for lead in leads]
    (folder / f"{name}.hea").write_text("\n".join([f"{name} {len(leads)} {FS} {LENGTH}", *lines, ""]))
    return folder / f"{name}.hea"


def import_resting(study, leads=None):
    """A new recording of eight leads, with no proposal."""
    study.records += 1
    leads = leads or eight_leads(noise_mv=0.004 + study.records / 5000)
    (outcome,) = study.load(write_resting(study.folder, f"ecg{study.records}", leads))
    return outcome.recording


def resting(study, measurement=ON_MEDIAN):
    """A new resting ECG whose proposal has the drawn beats and this measurement."""
    recording = import_resting(study)
    labels = labels_of(qrs_onset=R + CALIPERS.qrs_onset, t_end=R + CALIPERS.t_end)
    study.propose(recording, replace(labels, measurement=measurement))
    return recording


def moved(measurement, **marks):
    """The measurement with these marks on each of its beats."""
    return replace(measurement, calipers=tuple(replace(each, **marks) for each in measurement.calipers))


def measure(study, recording, measurement, user=None):
    return study.save(recording, replace(study.open(recording, 0, user), measurement=measurement), user=user)
