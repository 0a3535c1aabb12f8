"""Laboratory values, vital signs and ECG: outliers, shifts, change over time and the liver plot."""

from tasks.analysis.descriptive.measurements.describe import measured_by_arm, measured_pooled

__all__ = ["measured_by_arm", "measured_pooled"]
