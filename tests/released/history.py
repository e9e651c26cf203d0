"""The releases themselves, from the repository's history."""

import io
import subprocess
import zipfile
from pathlib import Path

FIRST, LAST = "399fd07", "aa1ef3c"
# Each one's packages, and the module of its command.
RELEASES = {
    FIRST: (("windyield", "flows", "catalogs", "wind_physics"), "flows.cli"),
    LAST: (("flows/windyield", "catalogs/windyield_catalogs", "wind_physics"), "windyield.cli"),
}


def export_release(folder, commit=FIRST):
    """Returns a script that is that release's `windyield` command.

    Python puts a script's folder first on the path, so any script beside it imports that release.
    """
    packages, module = RELEASES[commit]
    for package in packages:
        command = ["git", "archive", "--format=zip", f"{commit}:{package}"]
        archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, check=True)
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder / Path(package).name)
    script = folder / "command.py"
    script.write_text(f"from {module} import main\n\nmain()\n")
    return script
