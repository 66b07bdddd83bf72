"""A person's correction of the sampling rate or the unit that a file states."""

from dataclasses import dataclass, replace

from inference.formats.channels import with_ecg_identified
from inference.formats.source import Lead, Source

#: What each correction of the unit multiplies the values by.
FACTORS = {"smaller": 1e-3, "larger": 1e3}
UNCALIBRATED = "none"


@dataclass(frozen=True)
class Correction:
    fs: float | None = None  # the true rate of the ECG, in Hz
    scale: str = ""  # a key of FACTORS, or UNCALIBRATED

    def applied(self, name: str, source: Source[Lead]) -> Source[Lead]:
        stated = next(
            (lead for lead in with_ecg_identified(source.leads, 0) if lead.is_ecg), source.leads[0]
        ).fs
        speed, warnings = (self.fs or stated) / stated, list(source.warnings)
        if speed != 1:
            warnings.append(f"{name} states {stated:g} Hz, and was read at {self.fs:g} Hz as asked.")
        if self.scale:
            change = "left uncalibrated" if self.scale == UNCALIBRATED else f"made 1,000 times {self.scale}"
            warnings.append(f"The voltages of {name} were {change} as asked.")
        leads = tuple(
            self._scaled(replace(lead, fs=lead.fs / stated * self.fs if self.fs else lead.fs))
            for lead in source.leads
        )
        events = tuple(replace(event, seconds=event.seconds / speed) for event in source.events)
        return replace(source, leads=leads, events=events, warnings=tuple(warnings), speed=speed)

    def _scaled(self, lead: Lead) -> Lead:
        if not (self.scale and lead.calibrated):
            return lead
        return (
            replace(lead, unit="")
            if self.scale == UNCALIBRATED
            else replace(lead, gain=lead.gain / FACTORS[self.scale])
        )
