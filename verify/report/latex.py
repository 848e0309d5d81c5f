"""A result as LaTeX that an author can paste into a paper. It needs only amsmath and amssymb, and is plain ASCII."""

import re
import unicodedata
from collections.abc import Iterator

from verify.records import CaseRecord, LemmaRecord, Pieces, WitnessRecord
from verify.report import maths, wording

PREAMBLE = "\\documentclass{article}\n\\usepackage{amsmath,amssymb}\n\\setcounter{MaxMatrixCols}{400}\n"

_NAMES = r"\le \ge \in \succeq \times \cdot - \| \langle \rangle ' \tfrac12 \sum ^\top \dots \infty \to"
_SIGNS = dict(zip("≤≥∈⪰×·−‖⟨⟩′½Σᵀ…∞→", _NAMES.split()))
_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Upsilon", "Phi", "Psi", "Omega")
_TEXT = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "–": "--",
    "“": "``",
    "”": "''",
}


def _sign(character: str) -> str:
    """In maths mode. What TeX has no name for is shown by its code."""
    name = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    if character in _SIGNS:
        return _SIGNS[character] + " "
    if name[:3] == ["GREEK", "SMALL", "LETTER"] and len(name) == 4 and "α" <= character <= "ω" and character != "ο":
        return f"\\{name[3].lower()} "
    if name[:3] == ["GREEK", "CAPITAL", "LETTER"] and len(name) == 4 and name[3].title() in _CAPITALS:
        return f"\\{name[3].title()} "
    if (plain := unicodedata.normalize("NFKC", character)).isascii() and plain.isalnum():
        position = {"<sub>": "_", "<super>": "^"}.get(unicodedata.decomposition(character).split()[0], "")
        return f"{{}}{position}{{{plain}}}"
    return rf"\mathtt{{[U{{+}}{ord(character):04X}]}}"


def text(words: str) -> str:
    def escaped(c: str) -> str:
        return _TEXT.get(c) or (c if c.isascii() and c not in "<>|" else f"${c if c.isascii() else _sign(c)}$")

    return re.sub(r"(?<!\\)\$\$", "", "".join(map(escaped, wording.one_line(words))))


def formula(pieces: Pieces | str) -> str:
    """Inline, so that TeX can break it between its pieces."""
    whole = r" \allowbreak ".join([pieces] if isinstance(pieces, str) else pieces)
    parts = re.split(r"(?<=\\text\{)([^{}]*)", whole)  # every second one is in text mode
    named = (
        text(part) if n % 2 else "".join(c if c.isascii() else _sign(c) for c in part) for n, part in enumerate(parts)
    )
    return f"${''.join(named)}$" if whole else ""


def _display(pieces: Pieces) -> str:
    return r"\begin{quote}\raggedright " + formula([rf"\displaystyle {pieces[0]}", *pieces[1:]]) + r"\end{quote}"


def _items(lines: list[str]) -> Iterator[str]:
    if lines:
        yield from (r"\begin{itemize}\raggedright", *(rf"\item {{}}{line}" for line in lines), r"\end{itemize}")


def _phrases(pairs: list[list[str]]) -> list[str]:
    return [f"{text(words)} {formula(latex)}".strip() for words, latex in pairs]


def _lemma(lemma: LemmaRecord) -> Iterator[str]:
    for words, pieces in lemma["opening"]:
        yield text(words) + (f"\n{_display(pieces)}" if pieces else "")
    for step in lemma["steps"]:
        yield f"\n{text(step['shows'])}. It equals" + " the sum of" * bool(step["facts"])
        terms = [(re.sub(r"\^(\d+)", r"^{\1}", weight), fact) for weight, fact in step["facts"]]
        yield from _items([rf"{formula(weight)} $\times$ [{text(fact)}]" for weight, fact in terms])
        if step["squares"] != ["0"] or not terms:
            yield "and\n" * bool(terms) + _display(step["squares"])


def _proof(case: CaseRecord) -> Iterator[str]:
    yield r"\paragraph{Proof.} Every identity below was checked in exact arithmetic. The rules used are these."
    yield from _items([rf"\emph{{{text(rule)}.}} {text(wording.RULES[rule])}" for rule in case["rules"]])
    yield "The notation is this."
    yield from _items(_phrases(case["legend"]))
    for number, lemma in enumerate(case["proof"], 1):
        yield f"\n\\emph{{Part {number} of {len(case['proof'])}.}}" * (len(case["proof"]) > 1)
        yield from _lemma(lemma)
    yield r"\hfill$\square$"


def _counterexample(found: WitnessRecord, variable: str) -> Iterator[str]:
    fields = found["witness"]

    def equal(name: str, value: object) -> str:
        return formula(f"{name} = {maths.array(value, whole=True)}")

    given = {
        "γ": fields["gamma"],
        "b": fields["b"],
        "λ^0": fields["start"]["lambda"],
        "λ^*": fields["solution"]["lambda"],
    }
    yield (
        r"\paragraph{Counterexample.} Take " + ", ".join(equal(*each) for each in given.items()) + ", and these blocks."
    )
    lines = []
    for i, (block, start, x) in enumerate(zip(fields["blocks"], fields["start"]["x"], fields["solution"]["x"]), 1):
        f = formula([f"f_{{{i}}}(x)" + (" =" if len(x) == 1 else ":"), *maths.function_of(block, whole=True)])
        lines.append(
            f"{equal(f'A_{{{i}}}', block['A'])}, {f}, {equal(f'x_{{{i}}}^0', start)}, {equal(f'x_{{{i}}}^*', x)}"
        )
    lines += [
        f"{text(name)}: {formula(maths.array(each, whole=True))}" for name, each in fields.get("free", {}).items()
    ]
    for name, point in fields.get("points", {}).items():
        lines.append(f"the point {text(name)}: " + ", ".join(formula(maths.array(x, whole=True)) for x in point))
    yield from _items(lines)
    if any(len(x) > 1 for x in fields["solution"]["x"]):
        yield "A function that is given by its data is " + formula(maths.GENERAL_FUNCTION) + "."
    yield text(f"In exact arithmetic, {wording.violation(found, variable)}.")


def body(name: str, verdict: str, case: CaseRecord, remarks: list[str]) -> str:
    problem = formula(r"\min \sum_i f_i(x_i)") + " subject to " + formula(r"\sum_i A_i x_i = b")
    lines = [
        rf"\paragraph{{Claim \texttt{{{text(name)}}}{f' ({verdict})' * bool(verdict)}.}}",
        rf"Consider {problem}, with closed convex $f_i$ and a solution $x^*$ with the multiplier $\lambda^*$.",
        r"Unless another method is named, run ADMM on",
        r"$\sum_i f_i(x_i) - \langle\lambda, r\rangle + \frac\gamma2\|r\|^2$,",
        r"where $r = \sum_i A_i x_i - b$, from any start. Write $f(u) = \sum_i f_i(x_i)$,",
        r"and $\bar x^k$ for the average",
        r"of the iterates $1$ to $k + 1$. If $f_i$ is $\sigma_i$-strongly convex, $\mu_i = \sigma_i / \|A_i\|^2$;",
        r"if its gradient is $L_i$-Lipschitz, $\nu_i = L_i / \lambda_{\min}(A_i A_i^\top)$. Assume:",
        *_items(_phrases(case["latex"]["hypotheses"])),
        "It claims that",
        *map(_display, case["latex"]["statement"]),
        *(
            f"{'and' if place else 'where'}\n{_display(each)}"
            for place, each in enumerate(case["latex"]["definitions"])
        ),
        *(f"\n{text(remark)}\n" for remark in (*case.get("notes", []), *remarks)),
        *(_proof(case) if "proof" in case else ()),
        *(line for found in case.get("witnesses", [])[:1] for line in _counterexample(found, case["variable"])),
    ]
    return "\n".join(lines) + "\n"


def document(content: str) -> str:
    return f"{PREAMBLE}\\begin{{document}}\n\\sloppy\n\n{content}\n\\end{{document}}\n"
