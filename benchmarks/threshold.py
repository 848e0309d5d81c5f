"""`threshold theorem-3.2` here, against the same command in another checkout: python -m benchmarks.threshold FOLDER."""

import json
import sys
from pathlib import Path

from benchmarks.measure import process

CALL = """
import sys
sys.path.insert(0, sys.argv[1])
from verify.cli import main
main(["threshold", "theorem-3.2", "--json"])
"""

folders = Path(sys.argv[1]).resolve(), Path(__file__).parent.parent
rounds = [[process(sys.executable, "-c", CALL, str(folder)) for folder in folders] for _ in range(3)]
for folder, run in zip(folders, rounds[0]):
    print(f"{folder.name}: {json.loads(run.output)['exact']}")
for there, here in rounds:
    print(f"{there.seconds:.1f} s against {here.seconds:.1f} s here: {there.seconds / here.seconds:.1f} ×")
