"""Install the project as a user would, and use it from another folder.

Usage: check_install.py wheel|git [PYTHON]
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# A running server shows only that Streamlit started, so the installed script is also run through its test harness.
FIRST_PAGE = """
from streamlit.testing.v1 import AppTest
from techno.shipped import DATA
assert "site-packages" in str(DATA), DATA
app = AppTest.from_file(str(DATA.parent / "app.py"), default_timeout=300).run()
assert not app.exception and not app.error and app.button, app.exception
"""


def run(*command, folder):
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def install(kind, python, folder):
    source = f"git+{ROOT.as_uri()}"
    if kind == "wheel":
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, folder=folder)
        source = next(folder.glob("*.whl"))
    run(python, "-m", "venv", "venv", folder=folder)
    run("venv/bin/pip", "install", "--no-compile", "--constraint", ROOT / "constraints.txt", source, folder=folder)
    return folder / "venv/bin"


def serves(techno, folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = subprocess.Popen([techno, "app", "--port", str(port)], cwd=folder, stdout=subprocess.DEVNULL)
    try:
        for _ in range(240):
            try:
                with socket.create_connection(("127.0.0.1", port), timeout=30) as connection:
                    connection.sendall(b"GET /_stcore/health HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
                    if b" 200 " in connection.recv(100):
                        return True
            except OSError:
                time.sleep(0.5)
        return False
    finally:
        server.terminate()
        server.wait()


def main(kind, python=sys.executable):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["TECHNO_DATA_DIR"] = str(folder / "work")  # keeps the dashboard out of the real data folder
        programs = install(kind, python, folder)
        techno = programs / "techno"
        result = json.loads(run(techno, "run", "window", "--json", folder=folder))
        assert result["metrics"]["finance.lcoe_usd_per_kwh"] > 0
        study = ["sobol", "window", "--output", "cost.usd_per_w", "--samples", "16", "--set", "trace.photons=2000"]
        assert "sobol.st.luminophores.dots.plqy" in json.loads(run(techno, *study, "--json", folder=folder))["metrics"]
        run(programs / "python", "-c", FIRST_PAGE, folder=folder)
        assert serves(techno, folder), "the dashboard did not answer"
    print(f"{kind} install: run, sobol and app work")


if __name__ == "__main__":
    main(*sys.argv[1:])
