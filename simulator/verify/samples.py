"""The replays of `evaluate`, against what the case allows."""

from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.power import sheddable_mw


def check_samples(day: Day, tables: Tables) -> None:
    replays, accounts = tables["replays"], tables["replay_accounts"]
    is_known = not (day.system.unannounced or day.case.settings.surprises.temperature_error_c)
    load_mwh = sheddable_mw(day, "da").sum() if is_known else float("inf")
    found, shed_mwh = day.totals.of(list("replay " + replays["replay"])), replays[["load_shed_mwh"]]
    found.at_most("load_shed_mwh", shed_mwh.to_numpy(), "the load", load_mwh, day.within.mw)
    found = day.totals.of(list(accounts["party"] + " in replay " + accounts["replay"]))
    for column in ("fees", "shortfall"):
        found.not_negative(column, accounts[[column]].to_numpy(), 0)
