"""A real ECG to try: five minutes of MIT-BIH record 208, which the sleepecg package ships."""

import io

import numpy as np

from labeling.importing import uploads
from labeling.models import Job, Project, User

NAME = "mitdb-208-excerpt"
GAIN = 200  # the record's own steps per millivolt


def add_sample(*, project: Project, user: User) -> Job:
    """Queue its import, as if it had been uploaded."""
    from sleepecg import get_toy_ecg  # slow to import, and needed only here

    millivolts, fs = get_toy_ecg()
    samples = np.round(millivolts * GAIN).astype("<i2")
    header = f"{NAME} 1 {fs:g} {len(samples)}\n{NAME}.dat 16 {GAIN}/mV 16 0 {samples[0]} 0 0 MLII\n"
    parts = [(f"{NAME}.hea", io.BytesIO(header.encode())), (f"{NAME}.dat", io.BytesIO(samples.tobytes()))]
    upload = uploads.store_upload(project=project, user=user, named_files=parts)
    return uploads.queue_import(upload=upload, user=user, title="Import the sample ECG")
