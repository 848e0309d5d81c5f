"""How often does `solve` give a wrong status or optimum, on planted problems in misleading units?"""

import sys
from collections import Counter
from importlib import import_module
from multiprocessing import Pool

import benchmarks.measure  # noqa: F401  (one BLAS thread)
from verify import solve

planted = import_module("tests.practice.planted")


def outcome(seed: int) -> str:
    known = planted.known_problem(seed)
    found = solve(known.problem, max_iterations=2000)
    if complaint := planted.complaint(known, found):
        print(f"seed {seed}: {complaint}", flush=True)
    return f"{known.status} problems: {'WRONG' if complaint else found.status}"


if __name__ == "__main__":
    with Pool() as pool:
        counts = Counter(pool.imap_unordered(outcome, range(*map(int, sys.argv[1:] or ["5000"])), chunksize=5))
    print(*(f"{label} {count}" for label, count in sorted(counts.items())), sep="\n")
