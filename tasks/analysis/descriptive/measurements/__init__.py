"""Laboratory values, vital signs and ECG: outliers, shifts, change over time and the liver plot."""

from tasks.analysis.descriptive.measurements.describe import measured_in_groups, measured_pooled

__all__ = ["measured_in_groups", "measured_pooled"]
