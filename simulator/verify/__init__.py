"""Rechecks results against their case, sharing no code with the markets or the settlement."""

from ndcgem.simulator.verify.runs import DailyChecks, earlier_days, verify_results, verify_tables

__all__ = ["DailyChecks", "earlier_days", "verify_results", "verify_tables"]
