import json
import os
import subprocess
import sys
import zipfile

from tests.support import ROOT

PACKAGES = ["omapd", "verify", "adversaries", "reports", "omapd_cli"]


def test_the_wheel_has_all_that_the_command_needs(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(unpacked := tmp_path / "unpacked")
    here, packed = (
        {file.relative_to(top) for name in PACKAGES for file in (top / name).rglob("*") if file.is_file()}
        for top in (ROOT, unpacked)
    )
    left_out = {
        file for file in here if "__pycache__" in file.parts or file.is_relative_to("reports/published")
    }
    assert packed == here - left_out

    code = "import omapd_cli, sys; assert 'unpacked' in omapd_cli.__file__; omapd_cli.main()"
    printed = subprocess.check_output(
        [sys.executable, "-c", code, "report", ROOT / "examples/star.json", "--out", "page", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(unpacked)},
    )
    assert "<svg" in (tmp_path / json.loads(printed)["report"]).read_text()
