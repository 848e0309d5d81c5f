"""An exact proof of n-block-monotone against PEPit's floating answer to the same question."""

import sys
from functools import partial

from benchmarks.measure import COMMAND, fastest, process
from benchmarks.pepit_model import moduli_on_the_bound, worst_ratio
from verify.discovery.finding import installed_claims
from verify.proving.decide import decide

claim = installed_claims()["n-block-monotone"]


def prove(blocks: int) -> None:
    assert decide(claim.statement(blocks)).proof


for blocks in (3, 5, 8):
    ours, theirs = fastest(partial(prove, blocks), partial(worst_ratio, moduli_on_the_bound(blocks, 1)))
    whole, their_whole = fastest(
        partial(process, COMMAND, "prove", claim.id, "--blocks", blocks),
        partial(process, sys.executable, "-m", "benchmarks.pepit_model", blocks),
        repeats=3,
    )
    print(
        f"N = {blocks}: in process {1000 * ours:.0f} ms against {1000 * theirs:.0f} ms ({theirs / ours:.1f} × faster); "
        f"whole process {whole:.2f} s against {their_whole:.2f} s ({their_whole / whole:.1f} × faster)"
    )
