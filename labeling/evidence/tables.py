"""Every table of evidence, by name."""

from labeling.evidence import agreement, effort, rubber_stamping

TABLES = effort.TABLES | agreement.TABLES | rubber_stamping.TABLES
