"""Counting and summarising a data cut for the reports."""

from tasks.analysis.descriptive.by_arm import describe_by_arm
from tasks.analysis.descriptive.pooled import describe_pooled

__all__ = ["describe_by_arm", "describe_pooled"]
