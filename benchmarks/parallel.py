"""Deep effort on two workers against one process. The argument is a -k expression; "" takes everything."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import COMMAND, process

chosen = sys.argv[1] if len(sys.argv) > 1 else "lemma_4_1.py or n-block-monotone"
with TemporaryDirectory() as folder:
    words = COMMAND, "run", "--verify-effort", "deep", "-k", chosen, "--verify-report"
    serial, two = (process(*words, Path(folder, n), "-n", n, one_core=False) for n in "02")
    first, second = (json.loads(Path(folder, n, "results.json").read_text()) for n in "02")
print(f"serial {serial.seconds:.0f} s, -n 2 {two.seconds:.0f} s: {serial.seconds / two.seconds:.2f} ×")
print(f"identical results: {first == second}")
