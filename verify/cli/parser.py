"""The command line."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from verify import __version__
from verify.report.wording import printable

EXAMPLES = """examples:
  admm-verify run -n auto                       check the paper, and write reports/index.html
  admm-verify prove lemma-4.1                   a certificate that you can read
  admm-verify prove lemma-4.1 --gamma-factor 1.01 -o witness.json
  admm-verify solve problem.json                solve at a γ that is proved safe

exit codes: 0 proved, held, valid or solved; 1 refuted, invalid, a regression or no solution;
            2 bad input; 3 undecided or out of iterations; 70 an internal error"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 40 and int(text) >= least):
            raise argparse.ArgumentTypeError(f"must be a whole number, {least} or more; found {text!r}")
        return int(text)

    return whole_number


def build_parser() -> argparse.ArgumentParser:
    raw = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        prog="admm-verify",
        description="A test bench for the convergence theory of multi-block ADMM.",
        epilog=EXAMPLES,
        formatter_class=raw,
    )
    parser.add_argument("--version", action="version", version=f"admm-verify {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, purpose: str, example: str, *shared: str) -> Callable[..., object]:
        epilog = f"example:\n  admm-verify {name} {example}"
        own = commands.add_parser(
            name, help=purpose, description=purpose, epilog=epilog, formatter_class=raw, allow_abbrev=False
        )
        own.set_defaults(module=module)
        add = own.add_argument
        if "claim" in shared:
            add("claim", metavar="CLAIM", help="an id from `admm-verify list`, or FILE.py::id")
            add("--blocks", type=_at_least(2), metavar="N", help="default: the least N that it is tested for")
            add("--set", action="append", default=[], metavar="NAME=VALUE", help="fix a parameter, as in tau=1.7")
        if "evidence" in shared:
            add("--gamma-factor", default="1", metavar="F", help="multiply the bound on γ by F, such as 1.01 or 4/3")
            add("-o", "--output", type=Path, metavar="FILE", help="save the certificate or the witness")
        if "seed" in shared:
            add("--seed", type=_at_least(0), default=0, metavar="S", help="default: 0")
        if "problem" in shared:
            add("problem", type=Path, metavar="PROBLEM", help="a .json, .npz or .mat file")
            add("--gamma", metavar="G", help="the penalty, such as 0.5 or 1/3")
            add("--order", metavar="I,J,…", help="the order of the blocks in a sweep")
            add("--dual-step", default="1", metavar="α", help="update λ by α·γ times the residual")
            add("--jacobi", action="store_true", help="update all blocks from the previous iterate")
            add("--proximal", default="0", metavar="τ", help="add (τγ/2)‖Aᵢ(x − xᵢᵏ)‖² to each subproblem")
            add("--relaxation", default="1", metavar="α", help="over-relax the last block and the dual step")
            add("--method", metavar="FILE.py::NAME", help="run a @method of your own")
        if "claims" in shared:
            add(
                "--claims",
                type=Path,
                action="append",
                default=[],
                metavar="FILE.py",
                help="also load the claims of this file",
            )
        if "json" in shared:
            add("--json", action="store_true", help="print JSON")
        return add

    command(
        "run",
        "results",
        "check the paper with pytest; all further arguments go to pytest",
        "-n auto --verify-effort quick",
    )
    add = command("list", "claims", "list the claims, with their hypotheses", "my_claim.py", "json")
    add("files", type=Path, nargs="*", metavar="FILE.py", help="list the claims of these files instead")
    add = command(
        "sample",
        "claims",
        "search random instances for a violation",
        "lemma-3.1 --gamma-factor 1.1",
        "claim",
        "evidence",
        "seed",
        "json",
    )
    add("--effort", choices=("quick", "standard", "deep"), default="standard", help="default: standard")
    add = command(
        "prove",
        "claims",
        "decide a claim for all problems",
        "theorem-3.3 --blocks 5 -o proof.json",
        "claim",
        "evidence",
        "json",
    )
    add("--latex", type=Path, metavar="FILE.tex", help="write the statement and its proof or counterexample")
    add("--time-limit", metavar="SECONDS", help="stop then, and say what was reached")
    add = command(
        "threshold",
        "claims",
        "bracket the γ factor, or the value of a parameter, at which a claim turns false",
        "eq-4.13",
        "claim",
        "json",
    )
    add("--parameter", metavar="NAME", help="search the range of this parameter instead")
    add("--time-limit", metavar="SECONDS", help="stop then, and say what was reached")
    add("-o", "--output", type=Path, metavar="DIR", help="save the certificate and the witness in this folder")
    command("mutate", "claims", "decide the wrong neighbours of a claim", "lemma-4.1", "claim", "seed", "json")
    add = command(
        "replay",
        "evidence",
        "recheck certificates and witnesses exactly, with no solver",
        "reports/pinned",
        "claims",
        "json",
    )
    add("files", type=Path, nargs="+", metavar="FILE", help="evidence, or a folder of it")
    add = command(
        "export",
        "exporting",
        "turn certificates into Coq theorems about runs of their methods",
        "proof.json -o coq --compile",
        "claims",
        "json",
    )
    add("files", type=Path, nargs="+", metavar="CERTIFICATE", help="a certificate, or a folder of them")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="write the files and their _CoqProject here")
    add("--compile", action="store_true", help="also run Coq, and record what it accepts in DIR/checked.json")
    add("--time-limit", type=_at_least(1), metavar="SECONDS", help="for Coq, on each file (default: half an hour)")
    add = command("diff", "results", "compare two results.json", "reports/baseline.json reports/results.json", "json")
    add("old", type=Path, metavar="OLD")
    add("new", type=Path, metavar="NEW")
    for name, purpose in (
        ("report", "rebuild index.html from results.json"),
        ("accept", "make a run the baseline, and pin its evidence"),
    ):
        add = command(name, "results", purpose, "reports/results.json")
        add(
            "results",
            type=Path,
            nargs="?",
            default=Path("reports/results.json"),
            metavar="RESULTS",
            help="default: reports/results.json",
        )
        add("-o", "--output", type=Path, metavar="FILE", help="default: beside RESULTS")
    add = command(
        "check",
        "problems",
        "evaluate every claim along the run of one problem",
        "problem.json --report out",
        "problem",
        "claims",
        "json",
    )
    add("--iterations", type=_at_least(1), default=200, metavar="K", help="default: 200")
    add("--trace", type=Path, metavar="FILE", help="judge these iterates of your own ADMM: .json, .csv, .npz or .mat")
    add("--convention", default="lambda", choices=("lambda", "plus", "scaled", "scaled-minus"), help="of the trace's λ")
    add("--tolerance", metavar="T", help="for subproblems that you solve loosely (default: the trace's own rounding)")
    add("--report", type=Path, metavar="DIR", help="write index.html and results.json here")
    add = command(
        "solve",
        "problems",
        "solve a problem or a standard QP, by default under a guarantee",
        "problem.mat --save x.json",
        "problem",
        "json",
    )
    add("--bounds", action="store_true", help="also list every proved bound on γ for this problem")
    add("--tolerance", default="1e-7", metavar="T", help="on the scaled residuals (default: 1e-7)")
    add("--max-iterations", type=_at_least(1), default=1_000_000, metavar="K", help="default: 1000000")
    add("--time-limit", metavar="SECONDS", help="stop then, and say how near it came")
    add("--save", type=Path, metavar="FILE", help="save the last iterate, also after Ctrl-C")
    add("--resume", type=Path, metavar="FILE", help="start from a saved iterate")
    return parser
