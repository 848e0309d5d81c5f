"""Is any claim about a random method both proved and broken by sampling?"""

import sys
from collections import Counter
from importlib import import_module
from multiprocessing import Pool

import benchmarks.measure  # noqa: F401  (one BLAS thread)

drawn = import_module("tests.methods.random_methods")


def outcome(seed: int) -> str:
    proved, sampled = drawn.both_verdicts(seed)
    if proved == "proved" and sampled != "held":
        print(f"seed {seed}: proved, and {sampled} by sampling", flush=True)
    return f"the prover says {proved}, and sampling {sampled}:"


if __name__ == "__main__":
    with Pool() as pool:
        counts = Counter(pool.imap_unordered(outcome, range(*map(int, sys.argv[1:] or ["1000"]))))
    print(*(f"{label} {count}" for label, count in sorted(counts.items())), sep="\n")
