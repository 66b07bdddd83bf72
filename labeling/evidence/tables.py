"""Every table of evidence, by name."""

from labeling.evidence import concordance, effort, stamping

TABLES = effort.TABLES | concordance.TABLES | stamping.TABLES
