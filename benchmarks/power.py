"""On how many of 20 seeds does sampling alone, at its default budget, find an exact witness?"""

from multiprocessing import Pool
from pathlib import Path

import benchmarks.measure  # noqa: F401  (one BLAS thread)
from verify.api.deciding import statement_for
from verify.sampling.search import ALONE, sample

FAULTS = Path(__file__).parent.parent / "tests/faults/claims.py"
FALSE = [
    ("lemma-3.1", "1.01"),
    ("lemma-4.1", "1.01"),
    ("theorem-3.2", "3.3"),
    (f"{FAULTS}::three-blocks-stay-near", "1"),
]


def verdict(name: str, factor: str, seed: int) -> str:
    return str(sample(statement_for(name, 3, factor), ALONE["standard"], seed=seed, shrink=False).verdict)


if __name__ == "__main__":
    with Pool() as pool:
        for name, factor in FALSE:
            verdicts = pool.starmap(verdict, [(name, factor, seed) for seed in range(20)])
            print(f"{name.rpartition('::')[2]} at {factor}: {verdicts.count('refuted')} of 20 refuted", flush=True)
