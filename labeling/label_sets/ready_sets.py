"""The label sets that an admin can add with one click, and then change."""

from inference.labels.custom_sets import CustomLabel, CustomSet, Kind, Scope


def _labels(*rows: tuple[str, str, str]) -> tuple[CustomLabel, ...]:
    return tuple(CustomLabel(0, name, key=key, guidance=guidance) for name, key, guidance in rows)


READY_SETS = {
    "signal-quality": CustomSet(
        0,
        "Signal quality",
        Kind.CHOICE,
        guidance="Grade the segment by its worst few seconds.",
        labels=(
            CustomLabel(0, "Good", "#047857", "1", "P, QRS and T waves can all be measured."),
            CustomLabel(0, "Usable", "#8a5a00", "2", "Every QRS can be found, but the smaller waves cannot."),
            CustomLabel(0, "Unusable", "#b42318", "3", "Some QRS complexes cannot be found."),
        ),
    ),
    "artefacts": CustomSet(
        0,
        "Artefacts",
        Kind.SPANS,
        guidance="Mark the artefact that most hinders reading.",
        labels=_labels(
            ("Motion", "M", "Sudden large swings, which may look like beats."),
            ("Muscle", "U", "Fast, irregular, spiky noise."),
            ("Baseline wander", "W", "A slow drift, often with breathing."),
            ("Mains hum", "H", "A steady ripple of 50 or 60 Hz."),
            ("Lead off", "O", "A flat or saturated line."),
        ),
    ),
    "twelve-lead": CustomSet(
        0,
        "Diagnosis",
        Kind.CHOICES,
        Scope.RECORDING,
        guidance="Choose every finding that applies.",
        labels=_labels(
            ("Normal ECG", "N", "Sinus rhythm at 60 to 100 a minute, with no other finding."),
            ("Sinus bradycardia", "B", "Under 60 a minute."),
            ("Sinus tachycardia", "S", "Over 100 a minute."),
            ("Atrial fibrillation", "F", "Irregular RR intervals with no P waves."),
            ("Atrial flutter", "U", "Regular sawtooth waves at about 300 a minute."),
            ("Premature atrial complexes", "A", "Early beats with an unusual P wave."),
            ("Premature ventricular complexes", "V", "Early wide beats with no P wave before them."),
            ("Paced rhythm", "P", "Pacing spikes that capture."),
            ("First-degree AV block", "1", "PR over 200 ms."),
            ("Second-degree AV block", "2", "Some P waves are not conducted."),
            ("Third-degree AV block", "3", "No P wave is conducted."),
            ("Left bundle branch block", "L", "QRS of 120 ms or more, with a broad R in I, V5 and V6."),
            ("Right bundle branch block", "R", "QRS of 120 ms or more, with rsR′ in V1."),
            ("Left anterior fascicular block", "X", "An axis of −45° to −90°, with qR in aVL."),
            ("Ventricular pre-excitation", "W", "PR under 120 ms, with a delta wave."),
            ("Left ventricular hypertrophy", "H", "By the voltage criteria in the project's guide."),
            ("Pathological Q waves", "Q", "In two adjacent leads."),
            ("ST elevation", "E", "At the J point, in two adjacent leads."),
            ("ST depression", "D", "Horizontal or downsloping, in two adjacent leads."),
            ("T-wave abnormality", "T", "Inverted or flat where it should be upright."),
            ("Prolonged QT", "G", "QTc of 450 ms or more in men, and 460 ms or more in women."),
        ),
    ),
}
