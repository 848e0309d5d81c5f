"""On how many of 20 seeds does sampling alone, at its default budget, find an exact witness?"""

import sys
from multiprocessing import Pool

import benchmarks.measure  # noqa: F401  (one BLAS thread)
from verify.discovery.finding import installed_claims
from verify.sampling.search import sample
from verify.suite.effort import ALONE


def verdict(name: str, factor: str, seed: int) -> str:
    return str(
        sample(installed_claims()[name].statement(3, factor), ALONE["standard"], seed=seed, shrink=False).verdict
    )


if __name__ == "__main__":
    with Pool() as pool:
        for name in ("lemma-3.1", "lemma-4.1"):
            for factor in sys.argv[1:] or ("1", "1.1", "1.03", "1.01"):
                verdicts = pool.starmap(verdict, [(name, factor, seed) for seed in range(20)])
                print(
                    f"{name} at {factor}: {verdicts.count('refuted')} refuted, {verdicts.count('held')} held",
                    flush=True,
                )
