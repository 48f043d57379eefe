"""What does a higher filter cutoff change?"""

import subprocess
import sys
import tempfile
from pathlib import Path

archive = sys.argv[1] if sys.argv[1:] else "slamline-demo/archive"


def slamline(*arguments):
    subprocess.run([sys.executable, "-m", "slamline", *arguments, "--archive", archive], check=True)


with tempfile.TemporaryDirectory() as folder:
    # A method file holds only what differs from the default, and its name is the method's name.
    method = Path(folder, "wide.toml")
    method.write_text('[decomposition]\ncutoff = "15 Hz"\n')
    # Only the results that depend on the cutoff are computed. The default stays as it is.
    slamline("process", "--method", method)

slamline("diff", "default", "wide")
# Otherwise the nightly run would keep the new method up to date too.
slamline("methods", "--retire", "wide")
