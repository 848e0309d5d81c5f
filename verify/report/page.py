"""The HTML report, from results alone."""

import shlex
from collections import Counter
from typing import Any

from jinja2 import ChainableUndefined, Environment, PackageLoader
from markupsafe import Markup

from verify.report import maths, plots, wording
from verify.report.wording import Record

THIN = 2_000  # informative instances

RULES = {
    "images": "A block enters only through Aᵢxᵢ, in which it is μᵢ-strongly convex.",
    "scaling": "Measuring f and λ in units of γ makes γ = 1, so one certificate covers the whole range of γ.",
    "convexity": "A (strongly) convex function lies above its tangents.",
    "joint curvature": "The bound on γ gives several blocks together more curvature than it gives each.",
    "telescoping": "Induction with a potential that is never negative.",
    "Jensen": "f of an average is at most the average of f.",
    "weak duality": "f of an average lies above the tangent at the solution.",
    "Cauchy–Schwarz": "‖λ*‖‖v‖ is at least ±⟨λ*, v⟩.",
    "ball": "A norm is an inner product with a unit vector e; w stands for ‖λ*‖e.",
    "little o": "A summable sequence that is never negative and never rises is o(1/k).",
}


def _thin(tally: Record) -> str:
    """Why the sampling is weak evidence; empty if it is not."""
    informative = tally["instances"] - tally["trivial"]
    if tally["doubt"]:
        return str(tally["doubt"])
    if informative < THIN:
        return f"only {informative:,} instances said anything"
    return "most instances were discarded" if tally["discarded"] > tally["instances"] else ""


def _coverage(claim: Record) -> dict[str, list[tuple[str, int]]]:
    topics: dict[str, Counter[str]] = {}
    for case in claim["cases"].values():
        for topic, counts in case.get("sampling", {}).get("coverage", {}).items():
            topics.setdefault(topic, Counter()).update(counts)
    return {topic: counts.most_common() for topic, counts in topics.items()}


def _command(verb: str, name: str, claim: Record, results: Record, blocks: str) -> str:
    words = ["admm-verify", verb, f"{claim['source']}::{name}" if claim.get("source") else name]
    words += ["--blocks", blocks] * (len(claim["cases"]) > 1)
    words += ["--gamma-factor", results["gamma_factor"]] * (results["gamma_factor"] != "1" and verb != "threshold")
    return shlex.join(words)


def _shown(value: Any) -> Any:
    return wording.printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def render(results: Record) -> str:
    environment = Environment(
        loader=PackageLoader("verify.report"),
        autoescape=True,
        undefined=ChainableUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"math": maths.formula, "array": maths.array, "count": "{:,}".format, "quoted": shlex.quote}
    environment.filters["short"] = lambda value: "none" if value is None else f"{value:.6g}".replace("-", "−")
    environment.globals |= {
        "plots": plots,
        "wording": wording,
        "function_of": maths.function_of,
        "thin": _thin,
        "coverage": _coverage,
        "command": _command,
        "RULES": RULES,
        "font": Markup(maths.font()),
        "zip": zip,
    }
    template = environment.get_template("check.html" if results.get("kind") == "check" else "run.html")
    return template.render(results=results, claims=wording.in_reading_order(results["claims"]))
