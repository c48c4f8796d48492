from typer.main import get_command

from ndcgem.simulator.cli import app

# Users script against these. A released flag is never removed or renamed.
SOLVING = "--seed --set --scenarios --gap --method --solver --bound --out --format --overwrite"
SOLVING += " --plugin"
FLAGS = {
    "run": f"case --start --days --markets {SOLVING} --replays --resume --workers",
    "clear": f"case --date --days --market {SOLVING}",
    "evaluate": f"case --date --markets --samples {SOLVING} --workers",
    "study": "file --out --workers --scheduler --format --resume --overwrite --dry-run --plugin",
    "new": "folder --from --days",
    "check": "case --set --plugin",
    "import": "--out --power --gas --link --series --gas-price --gas-load-scale --supply-scale "
    "--heat-rate --column --as-shape --fill-gaps --timezone --date-order --decimal --encoding "
    "--gate-hour",
    "incentives": "results --deviations --owners --out --overwrite --workers --plugin",
    "score": "results --observed --column --set",
    "verify": "results",
    "report": "results",
}


def test_the_commands_and_flags_are_unchanged():
    found = {
        name: {flag for parameter in command.params for flag in parameter.opts}
        for name, command in get_command(app).commands.items()
    }
    assert found == {name: set(flags.split()) for name, flags in FLAGS.items()}
