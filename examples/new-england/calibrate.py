"""Fits `figures.toml` to the winters whose outcomes are at hand, and scores the simulator on them.

A stand-in searches the figures. Each round then runs the simulator on those that it found, and the
next one corrects the stand-in by the difference. The correction guides the search, and is no part
of any case or score.
"""

import argparse
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import observed
import pandas as pd
import prepare
import series
import sources
import tomlkit
from region import FIGURES_FILE, Figures
from scipy.optimize import least_squares
from stand_in import StandIn

import ndcgem

# What each figure could plausibly be.
RANGES = {
    "west_mmcfd": (2400, 3600),
    "west_cold_loss": (0, 0.012),
    "upstream_floor": (0.4, 1.2),
    "upstream_from": (0.5, 0.9),
    "upstream_premium": (1.2, 3),
    "lng_price": (0.6, 1.3),
    "lng_early_premium": (0, 0.6),
    "lng_mmcfd": (150, 500),
    "distillate_price": (1, 1.5),
    "residual_price": (0.8, 1.3),
    "oil_barrels_per_day": (15_000, 45_000),
}
_LOW, _HIGH = np.transpose([*RANGES.values()])
_STEP = 0.03  # of a range: prices move in steps, which a finer difference would not see
_FUELS = ["gas", "oil", "coal"]
# An error of 1 USD/MWh on one day counts as much as these: a share of the mean gas price on one
# day, MWh of a fuel in one month, and a share of the winter's mean power price.
_SHARE_OF_GAS, _MONTH_MWH, _SHARE_OF_MEAN = 0.04, 4_000, 0.002

Outcome = pd.DataFrame  # by the day: the two prices, and the mean MW from each fuel


def by_stand_in(data: Path, winter: int, figures: Figures, stand_in: StandIn) -> Outcome:
    hourly = stand_in.run(prepare.tables(data, winter, figures))
    return hourly.resample("D").mean().loc[series.days_of(winter)]


def by_simulator(data: Path, out: Path, winter: int, figures: Figures) -> Outcome:
    """A run that was cut off goes on."""
    with tempfile.TemporaryDirectory() as case:
        prepare.prepare(data, winter, Path(case), figures)
        options = {"markets": ["segregated"], "resume": True}
        return outcome_of(ndcgem.run(case, out=out / str(winter), **options))


def outcome_of(results: ndcgem.Results) -> Outcome:
    hourly = results.fuel_mix.pivot(index="time", columns="fuel", values="mwh")[_FUELS].assign(
        power=results.power_prices.query("bus == 'central'").set_index("time")["da_price"],
        gas_price=results.gas_prices.query("node == 'citygate'").set_index("time")[
            "delivered_price"
        ],
    )
    return hourly.set_axis(pd.to_datetime(hourly.index)).resample("D").mean()


class Winter:
    def __init__(self, data: Path, year: int) -> None:
        self._model = partial(by_stand_in, data, year, stand_in=StandIn())
        self.power = observed.power_prices(data, year)["da_price"].resample("D").mean()
        self.gas_price = observed.gas_prices(data, year)
        self.mwh = observed.generation(data, year)[_FUELS]
        self._correction: Outcome | float = 0

    def learn(self, figures: Figures, simulated: Outcome) -> None:
        self._correction = simulated - self._model(figures)

    def expected(self, figures: Figures) -> Outcome:
        return self._model(figures) + self._correction

    def errors(self, made: Outcome) -> tuple[pd.Series, pd.Series, pd.DataFrame]:
        mwh = 24 * made[_FUELS].resample("MS").sum()
        gas_price = (made["gas_price"] - self.gas_price).dropna()
        return made["power"] - self.power, gas_price, mwh - self.mwh

    def misfit(self, figures: Figures) -> np.ndarray:
        power, gas_price, mwh = self.errors(self.expected(figures))
        bias = power.mean() / self.power.mean() / _SHARE_OF_MEAN
        gas_share = gas_price / self.gas_price.mean() / _SHARE_OF_GAS
        return np.r_[power, gas_share, mwh.to_numpy().ravel() / _MONTH_MWH, bias]

    def scores(self, made: Outcome) -> dict[str, float]:
        power, gas_price, mwh = self.errors(made)
        return {
            "price error": power.abs().mean(),
            "its mean, %": 100 * power.mean() / self.power.mean(),
            "gas price error": gas_price.abs().mean(),
            "of the mean, %": 100 * gas_price.abs().mean() / self.gas_price.mean(),
            "gas, worst month, %": max(100 * mwh["gas"] / self.mwh["gas"], key=abs),
            "oil, %": 100 * mwh["oil"].sum() / self.mwh["oil"].sum(),
        }


def fitted(winters: Sequence[Winter], start: Figures) -> Figures:
    """By least absolute errors, which soft_l1 comes close to."""

    def figures(shares: np.ndarray) -> Figures:
        values = (float(f"{value:.3g}") for value in _LOW + shares * (_HIGH - _LOW))
        return Figures(**dict(zip(RANGES, values, strict=True)))

    def misfit(shares: np.ndarray) -> np.ndarray:
        return np.concatenate([winter.misfit(figures(shares)) for winter in winters])

    def slopes(shares: np.ndarray) -> np.ndarray:
        here, steps = misfit(shares), np.diag(np.where(shares < 0.5, _STEP, -_STEP))
        return np.transpose([(misfit(shares + step) - here) / step.sum() for step in steps])

    first = ([getattr(start, name) for name in RANGES] - _LOW) / (_HIGH - _LOW)
    options = {"loss": "soft_l1", "f_scale": 5, "x_scale": 0.1, "ftol": 1e-3, "max_nfev": 25}
    return figures(least_squares(misfit, first, slopes, (0, 1), **options).x)


def simulated(data: Path, out: Path, figures: Mapping[int, Figures]) -> dict[int, Outcome]:
    with ProcessPoolExecutor(len(figures), get_context("spawn")) as pool:
        outcomes = pool.map(partial(by_simulator, data, out), figures, figures.values())
        return dict(zip(figures, outcomes, strict=True))


def show(title: str, winters: Mapping[int, Winter], outcomes: Mapping[int, Outcome]) -> None:
    table = pd.DataFrame({year: winters[year].scores(made) for year, made in outcomes.items()})
    print(title, table.round(1), sep="\n", end="\n\n", flush=True)


def save(figures: Figures) -> None:
    document = tomlkit.parse(FIGURES_FILE.read_text("utf-8"))
    document.update({name: int(v) if v >= 100 else v for name, v in asdict(figures).items()})
    FIGURES_FILE.write_text(tomlkit.dumps(document), "utf-8")


def calibrate(data: Path, out: Path, rounds: int, leave_out: bool) -> None:
    sources.require(data, sources.INPUTS | sources.OUTCOMES)
    winters = {year: Winter(data, year) for year in observed.WINTERS}
    figures = middle = Figures(**dict(zip(RANGES, (_LOW + _HIGH) / 2, strict=True)))
    for number in range(1, rounds + 1):
        figures = fitted([*winters.values()], figures)
        outcomes = simulated(data, out / f"round-{number}", dict.fromkeys(winters, figures))
        show(str(figures), winters, outcomes)
        for year, winter in winters.items():
            winter.learn(figures, outcomes[year])
    save(figures)
    if leave_out:
        # From the middle again, so that nothing of the winter that is left out reaches its figures.
        without = {
            year: fitted([w for other, w in winters.items() if other != year], middle)
            for year in winters
        }
        show(
            "Each winter, on the others' figures",
            winters,
            simulated(data, out / "left-out", without),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public files")
    parser.add_argument("--out", type=Path, required=True, help="a folder for the runs")
    parser.add_argument("--rounds", type=int, default=2, choices=range(1, 10))
    parser.add_argument("--leave-out", action="store_true", help="then leave out each winter")
    try:
        calibrate(**vars(parser.parse_args()))
    except (sources.MissingError, ndcgem.InputError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
