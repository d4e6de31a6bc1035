"""The manual's recipe for a step, followed to the letter in a copy of the package."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import indent

import openpyxl
from pytest import approx

ROOT = Path(__file__).parents[2]
METRIC, LABEL = "space.m2_per_kw", "Area for a kilowatt"


def follow_recipe(folder):
    for name in ("techno", "data", "scenarios"):
        shutil.copytree(ROOT / name, folder / name)
    recipe = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    (new, outcome), (metrics, metric), (chain, method) = re.findall(r"```python\n# (\S+)\n(.*?)```", recipe, re.DOTALL)
    (folder / new).write_text(outcome, encoding="utf-8")
    for name, added in ((metrics, f"METRICS += ({metric},)"), (chain, indent(method, "    "))):
        with (folder / name).open("a", encoding="utf-8") as file:
            file.write(f"\n{added}\n")


def test_a_new_step_reaches_every_interface(tmp_path):
    """Closed form: at 25% and 1000 W/m², a kilowatt takes 4 m²."""
    follow_recipe(tmp_path)
    (tmp_path / "a.toml").write_text("[device]\nwidth_m = 1\nheight_m = 1\n[known]\npce = 0.25\n")

    def techno(command):
        done = subprocess.run([sys.executable, "-m", "techno", *command.split()], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode(errors="replace")

    assert LABEL in techno("run a.toml --details --export a.xlsx")
    assert json.loads(techno("run a.toml --json"))["metrics"][METRIC] == approx(4)
    assert METRIC in techno("list metrics")
    techno(f"sweep a.toml --output {METRIC} --vary known.pce=0.1,0.2 --export a.csv")
    assert "0.2,5" in (tmp_path / "a.csv").read_text(encoding="utf-8")
    techno("report a.toml --out a.html")
    assert LABEL in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert any(METRIC in row and 4 in row for row in openpyxl.load_workbook(tmp_path / "a.xlsx")["Metrics"].values)
