"""Every table of evidence, by name."""

from labeling.evidence import agreement, effort, rubber_stamping, variability

TABLES = effort.TABLES | agreement.TABLES | variability.TABLES | rubber_stamping.TABLES
