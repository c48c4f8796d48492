"""What an operator puts to the day-ahead clearing, for tests of the clearing alone."""

from unittest import mock

from ndcgem.clearing.day_ahead import benders
from ndcgem.clearing.day_ahead.clear import clear
from ndcgem.scenarios.settings import Solver
from tests.small_cases import cleared_tables


class _Captured(Exception):
    pass


def problem_of(case, market="joint"):
    """The first day's problem, and the gas network."""
    with mock.patch("ndcgem.agents.operator.clear", side_effect=_Captured) as spy:
        try:
            cleared_tables(case, market)
        except _Captured:
            return spy.call_args.args[:2]
    raise AssertionError("the operator cleared nothing")


def cleared(case, market="joint", **settings):
    return clear(*problem_of(case, market), Solver(**settings))


def solved(case, **settings):
    return benders.solve(*problem_of(case), Solver(**settings))
