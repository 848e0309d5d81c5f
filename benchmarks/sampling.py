"""Checked steps a second against the plain way, and memory against the number of instances."""

import json
import sys

from benchmarks.measure import COMMAND, process

plain = max(float(process(sys.executable, "-m", "benchmarks.plain_way").output) for _ in range(2))
runs = {
    effort: process(COMMAND, "sample", "lemma-4.1", "--json", "--effort", effort) for effort in ("standard", "deep")
}
print(f"the plain way, without its start-up: {plain:,.0f} steps/s")
for effort, run in runs.items():
    found = json.loads(run.output)
    rate = found["steps"] / run.seconds
    print(
        f"{effort}: {found['instances']:,} instances in {run.seconds:.1f} s, {rate:,.0f} steps/s, "
        f"{rate / plain:,.0f} × the plain way, peak {run.peak_megabytes:.0f} MB"
    )
print(f"peak memory, deep over standard: {runs['deep'].peak_megabytes / runs['standard'].peak_megabytes:.2f}")
