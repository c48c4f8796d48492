"""Results as users get them: the stored tables, and the report's charts of them."""

from typing import TYPE_CHECKING

import pandas as pd

from ndcgem.simulator.results.comparison import savings_table
from ndcgem.simulator.results.owners import accounts_by_owner
from ndcgem.simulator.results.reading import StoredResults

if TYPE_CHECKING:
    from ndcgem.simulator.report.figures import Figures


class Results(StoredResults):
    """The results of `run`, `clear` or `evaluate`. Each table is also an attribute."""

    @property
    def savings(self) -> pd.DataFrame:
        """The rows of `savings.csv`. Results without replays have none."""
        return savings_table(self)

    @property
    def owners(self) -> pd.DataFrame:
        """`accounts`, summed by owner."""
        return accounts_by_owner(self)

    @property
    def figures(self) -> "Figures":
        """The report's charts, as Plotly figures."""
        from ndcgem.simulator.report.figures import Figures  # Plotly is slow to import

        return Figures(self)
