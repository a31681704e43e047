import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_a_table_is_written_and_absent_peers_are_skipped_by_name(tmp_path):
    page = tmp_path / "benchmarks.md"
    page.write_text("Before\n<!-- begin single -->\nold\n<!-- end single -->\nAfter\n")
    code = (
        "import pathlib, sys; import benchmarks.__main__ as command\n"
        "sys.modules['heyoka'] = sys.modules['roadrunner'] = None\n"
        "command.PAGE = pathlib.Path(sys.argv.pop()); command.main()"
    )
    arguments = [sys.executable, "-c", code, "--write", "--only", "single", page]
    subprocess.run(arguments, cwd=ROOT, check=True, timeout=300, capture_output=True)
    lines = page.read_text("utf-8").splitlines()
    assert (lines[0], lines[-1]) == ("Before", "After")
    assert "old" not in lines
    rows = {row[1]: row[2:] for row in (line.split("|") for line in lines if "|" in line)}
    assert rows[" heyoka "][0] == " skipped: heyoka is not installed "
    assert float(rows[" epicore `simulate` "][1]) < 1e-6
    assert float(rows[" SciPy `odeint` "][1]) < 1e-6
