"""Rechecks results against their case, sharing no code with the markets or the settlement."""

from ndcgem.simulator.verify.runs import earlier_days, verify_day, verify_results, verify_tables

__all__ = ["earlier_days", "verify_day", "verify_results", "verify_tables"]
