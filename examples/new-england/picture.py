"""Draws the daily day-ahead price of scored winters beside the observed one. It needs kaleido.

python examples/new-england/picture.py docs/images/backcast.png RESULTS...
"""

import sys
from pathlib import Path

import pandas as pd
from plotly.subplots import make_subplots

LINES = {"observed": ("Observed (ISO New England)", "#222"), "simulated": ("Simulated", "#d55e00")}


def draw(image: str, *folders: str) -> None:
    winters = [
        pd.read_csv(Path(folder, "score_pairs.csv"), parse_dates=["time"]).query(
            "series == 'da_price:central' and step == 'day'"
        )
        for folder in folders
    ]
    figure = make_subplots(cols=len(winters), shared_yaxes=True, horizontal_spacing=0.02)
    for place, days in enumerate(winters, start=1):
        for column, (name, colour) in LINES.items():
            look = {"name": name, "line": {"color": colour, "width": 1.6}, "showlegend": place == 1}
            figure.add_scatter(x=days["time"], y=days[column], row=1, col=place, **look)
    figure.update_xaxes(dtick="M1", tickformat="%b %Y", ticklabelmode="period")
    figure.update_layout(
        template="simple_white",
        yaxis={"title": "Day-ahead price, USD/MWh", "rangemode": "tozero"},
        legend={"x": 1, "xanchor": "right", "y": 1},
        margin={"l": 60, "r": 10, "t": 10, "b": 30},
    )
    figure.write_image(image, width=1000, height=300, scale=1.5)


if __name__ == "__main__":
    draw(*sys.argv[1:])
