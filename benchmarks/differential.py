"""Is any claim about a random method both proved and broken by sampling?

With `lemmas` before the seeds, each claim is offered a lemma whose hypotheses it does not meet.
"""

import sys
from collections import Counter
from functools import partial
from importlib import import_module
from multiprocessing import Pool

import benchmarks.measure  # noqa: F401  (one BLAS thread)

drawn = import_module("tests.methods.random_methods")


def outcome(has_lemmas: bool, seed: int) -> str:
    proved, sampled = drawn.both_verdicts(seed, drawn.with_a_tempting_lemma if has_lemmas else drawn.random_case)
    if proved == "undecided" or (proved == "proved" and sampled != "held"):
        print(f"seed {seed}: {proved}, and {sampled} by sampling", flush=True)
    return f"the prover says {proved}, and sampling {sampled}:"


if __name__ == "__main__":
    seeds = range(*[int(word) for word in sys.argv[1:] if word != "lemmas"] or [1000])
    with Pool() as pool:
        counts = Counter(pool.imap_unordered(partial(outcome, "lemmas" in sys.argv), seeds))
    print(*(f"{label} {count}" for label, count in sorted(counts.items())), sep="\n")
