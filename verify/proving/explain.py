"""A checked proof in a form that a person can follow: what each line shows, and by which weighted inequalities."""

from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq

from verify.claims.parameter import spelt
from verify.exact.certificate import Identity, LemmaProof, Proof, Shown, Square, Squares, definitions
from verify.exact.curvature import curvature
from verify.exact.expansion import slacks
from verify.exact.facts import Fact
from verify.exact.induction import Duty
from verify.exact.linear import squares
from verify.exact.polynomial import Polynomial, added, moved, summed, term, variable, without
from verify.exact.quotient import Coefficient, Quotient
from verify.exact.rules import distance
from verify.exact.symbols import GAMMA, STRETCHED, UNIT, Atom, Dot, Growth, K, Kind, Monomial, Sum, Value
from verify.exact.tree import ANYWHERE, DUAL, STAR, Node, Point
from verify.exact.window import Window, atoms_of
from verify.notation.describing import described, values
from verify.notation.writing import PRODUCT, Latex, Text, Written, signed
from verify.records import CaseRecord, LemmaRecord, StepRecord

SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
READABLE = 1500  # characters in the coefficients of one line
_LETTERS = {Kind.IMAGE: "d", Kind.MULTIPLIER: "δ", Kind.SHADOW: "z"}


def _lowered(letter: str, *blocks: int) -> str:
    return letter + ",".join(map(str, blocks)).translate(SUBSCRIPTS)


def _from_the_solution(symbol: object) -> Polynomial | None:
    """Σ body as Σ (body − its value at the solution), plus that value times the count, so that large terms cancel."""
    if not isinstance(symbol, Sum) or without(symbol.body, Dot, Value):
        return None
    steady = moved(term(symbol.body), lambda point: STAR if point.moves else point)
    count = variable(K) + (symbol.last - symbol.first + 1)
    return summed(term(symbol.body) - steady, symbol.first, symbol.last) + count * steady


def _pieces(terms: Iterable[Written]) -> list[str]:
    return [signed(term) if place else term.text for place, term in enumerate(terms)] or ["0"]


class Explanation:
    def __init__(self, proof: Proof, write: Latex) -> None:
        self.proof, self.write, self.statement = proof, write, proof.statement
        self.case, self.k = proof.shown[0].case if proof.shown else proof.statement, write.variable
        self.known = curvature(self.case)
        self.plain = Text(self.statement)
        self.own = {letter: write.symbols.of_the_proof(letter) for letter in "dδzewgDPSVnacW"}
        self._seen: set[Atom] = set()
        self.lemmas = list(map(self._in_its_case, proof.shown))
        self.legend = list(self._legend())

    def _letter(self, letter: str) -> str:
        return self.write.braced(self.write.symbol(self.own[letter]))

    def _coordinate(self, atom: Atom) -> Written:
        """Most coordinates are distances from the solution."""
        write = self.write
        self._seen.add(atom)
        if atom in (UNIT, STRETCHED):
            return Written(self._letter("e" if atom == UNIT else "w"))
        if atom.kind in (Kind.FREE, Kind.FREE_DUAL):
            return write.free(atom.name, False)
        if atom.kind in (Kind.STATE, Kind.DUAL_STATE):
            now, star = (write.state(atom.name, False, point) for point in (atom.point, STAR))
            return Written(f"({write.add(now, write.neg(star)).text})")
        if atom.point != STAR:
            return Written(write.iterate(self._letter(_LETTERS[atom.kind]), atom.name or "", atom.point))
        if atom.kind == Kind.SHADOW:
            return write.mul(write.sqrt(Written(write.indexed("Q", atom.name))), write.x(atom.name, STAR))
        return write.image(atom.name, STAR) if atom.kind == Kind.IMAGE else write.multiplier(STAR)

    def _vector(self, vector: Iterable[tuple[Atom, object]]) -> Written:
        terms = [self.write.scaled(c, self._coordinate(atom)) for atom, c in vector if c != 0] or [Written("0")]
        return self.write.add(*terms) if len(terms) > 1 else terms[0]

    def _square(self, square: Square) -> Written:
        return self.write.scaled(square.weight, self.write.sq(self._vector(square.vector.items())))

    def _still(self, atoms: list[Atom]) -> Window:
        """A window of no steps, which only measures each vector from the solution."""
        return Window(self.case.method, self.known, Point("unused"), 0, atoms)

    def _linear(self, form: Polynomial) -> list[Written]:
        write, window = self.write, self._still(atoms_of(form))
        gram, atoms = window.gram(form), window.coordinates
        values = [write.scaled(c, write.value(*s)) for m, c in form for s, _ in m if isinstance(s, Value)]
        if not any(isinstance(entry, Quotient) for entry in gram.flat) and (found := squares(gram)) is not None:
            return [*values, *(self._square(Square(d, dict(zip(atoms, row)))) for d, row in found)]
        for i, left in enumerate(atoms):  # one inner product for each coordinate
            row = [(right, gram[i, j] * (1 + (i != j))) for j, right in enumerate(atoms[: i + 1]) if gram[i, j] != 0]
            if [right for right, _ in row] == [left]:
                values.append(self._square(Square(gram[i, i], {left: fmpq(1)})))
            elif row:
                values.append(write.dot(self._coordinate(left), self._vector(row)))
        return values

    def _form(self, form: Polynomial) -> list[str]:
        """Its terms are linear forms, times powers of k and ρᵏ, or summed."""
        write, terms = self.write, []
        groups: dict[tuple[Monomial, tuple[int, int] | None, Monomial], list[Polynomial]] = {}
        for monomial, c in form.substituted(_from_the_solution):
            total = next((symbol for symbol, _ in monomial if isinstance(symbol, Sum)), None)
            inside = total.body if total else monomial
            outside, within = without(monomial, Dot, Value, Sum), without(inside, Dot, Value) if total else frozenset()
            groups.setdefault((outside, (total.first, total.last) if total else None, within), []).append(
                term(without(inside, K, Growth), c)
            )
        for (outside, limits, within), parts in groups.items():
            self.write = write = write.over("j" if limits else self.k)
            own = self._under(self._factors(within), self._linear(added(parts)))
            self.write = write = write.over(self.k)
            if limits and own:
                own = [write.summation(write.add(*own), Point("", limits[0]), Point("k", limits[1]))]
            terms += self._under(self._factors(outside), own)
        return _pieces(terms)

    def _factors(self, monomial: Iterable[tuple[object, int]]) -> Written:
        write, k = self.write, Point("k")
        bases = (
            (write.geometric(write.coefficient(s.ratio), k) if isinstance(s, Growth) else write.index(k), n)
            for s, n in monomial
        )
        return write.times(sorted(write.power(base, n) for base, n in bases))

    def _under(self, factor: Written, terms: list[Written]) -> list[Written]:
        return terms if factor.text == "1" else [self.write.mul(factor, each) for each in terms]

    def _place(self, point: Point | None) -> str:
        if point is None or point == STAR:
            return "the solution"
        if point.base in ANYWHERE:
            return f"the point {self.plain.where(point)}"
        index = str(Point(self.k if point.moves else "", point.offset))
        if point.role == DUAL:
            return f"its minimiser in the dual function at step {index}"
        return f"answer {point.role} within step {index}" if point.role else f"iterate {index}"

    def _fact(self, name: str, fact: Fact) -> str:
        if fact.borrowed:
            lemma, number, where = fact.borrowed
            which = f"inequality {number + 1} of " if len(lemma.sides) > 1 else ""
            index = str(where._replace(base=self.k) if where.moves else where).replace("-", "−")
            return f"the slack of {which}the lemma {lemma.id}" + (f" at {index}" if lemma.is_indexed else "")
        if fact.rule == "ball":
            own = {"e": self.own["e"], "w": self.own["w"], "|": "‖", ".": "·"}
            return name.replace(">=", "≥").replace("<=", "≤").replace("lambda", "λ").translate(str.maketrans(own))
        which = _lowered("f", fact.block) if fact.block else "the jointly curved functions"
        smooth = ", being smooth" * (fact.rule == "smoothness")
        side = "below its parabola" if fact.rule == "descent" else "above the tangent"
        return f"{which} at {self._place(fact.at)}, {side} at {self._place(fact.base)}{smooth}"

    def _shows(self, duty: Duty, origin: int, is_split: bool) -> str:
        S, V, k, n = self.own["S"], self.own["V"], self.k, self.own["n"]
        is_late = origin > self.statement.first
        form, goal = {
            "early index": (f"{S}({duty.early})", "is not negative"),
            "every step": (f"{S}({k})", "is never negative" + (f" from {k} = {origin} on" if is_late else "")),
            "first index": (f"{S}({origin}) − {V}({origin})", "is not negative, which starts the induction"),
            "telescoping": (
                f"({S} − {V})({k} + 1) − ({S} − {V})({k})",
                f"is never negative, so {S} ≥ {V} at every {k}",
            ),
            "potential": (f"{V}({k})", "is never negative"),
        }[duty.condition]
        if not is_split:
            return f"{form} {goal}"
        factors = [] if self.case.keeps_k else [f"{n}^{duty.power}"]
        if duty.slower is not None:
            factors.append(f"({duty.growth})^{n} − ({duty.slower})^{n}")
        elif duty.growth != 1 or not factors:
            factors.append(f"({duty.growth})^{k}")
        return f"{form} {goal}. With {k} = {origin} + {n}, this is its coefficient of {' '.join(factors)}"

    def _step(self, identity: Identity, origin: int, is_split: bool) -> StepRecord:
        plain, write = self.plain, self.write
        return {
            "name": str(identity.duty),
            "shows": self._shows(identity.duty, origin, is_split).replace("-", "−"),
            "facts": [[plain.bracketed(plain.coefficient(w), PRODUCT), self._fact(n, f)] for w, n, f in identity.facts],
            "weights": [write.bracketed(write.coefficient(w), PRODUCT) for w, *_ in identity.facts],
            "squares": _pieces([*self._stated(identity.stated), *map(self._square, identity.found)]),
        }

    def _stated(self, stated: Sequence[Squares]) -> Iterator[Written]:
        """One by one while a reader could follow them."""
        weights: dict[tuple[tuple[Atom, Coefficient], ...], Coefficient] = {}
        for weight, vectors, gram in stated:
            for size, row in squares(gram) or ():
                atoms = dict.fromkeys(atom for vector in vectors for atom in vector)
                mixed = {atom: sum(c * vector.get(atom, 0) for c, vector in zip(row, vectors)) for atom in atoms}
                key = tuple(item for item in mixed.items() if item[1] != 0)
                weights[key] = weights.get(key, 0) + weight * size
        found = [Square(weight, dict(vector)) for vector, weight in weights.items()]
        if sum(len(repr(c)) for each in found for c in (each.weight, *each.vector.values())) <= READABLE:
            yield from map(self._square, found)
        else:
            yield Written(self.write.words(f"({len(found)} squares, which the saved certificate lists)"))

    def _moduli(self) -> str:
        plain = self.plain
        bounds = [("μ", i, self.known.modulus(i)) for i in range(1, self.statement.blocks + 1)]
        bounds += [("ν", i, nu) for i, nu in self.known.smoothness.items()]
        fixed = (each for each in bounds if f"{spelt(each[0])}{each[1]}" not in self.case.varying)
        return ", ".join(f"{_lowered(letter, i)} = {plain.coefficient(bound).text}" for letter, i, bound in fixed)

    def _in_its_case(self, shown: Shown) -> LemmaRecord:
        self.case, self.known, write = shown.case, curvature(shown.case), self.write
        record, opening = self._lemma(shown.lemma, shown.proof, shown.identities), []
        if shown.case.varying:
            ranges = [each + "," for each in values(shown.case, write, shown.case.varying)]
            opening.append((f"With {self._moduli()}, take every" if self._moduli() else "Take every", ranges))
        for name, condition in definitions(shown.case).items():
            formula = f"{write.variable_named(name).text} = {write.coefficient(condition).text}"
            opening.append(("for which", [formula, "≥ 0"]))
        return record | {"opening": [*opening, *record["opening"]]}

    def _lyapunov(self, proof: LemmaProof, identities: list[Identity]) -> LemmaRecord:
        D, P, V = (f"{self.own[letter]}({self.k})" for letter in "DPV")
        method, later = self.statement.method, f"{self.own['V']}({self.k} + 1)"
        d, v = (f"{self._letter(letter)}({self.k})" for letter in "DV")
        opening = [
            ("The squared distance from the solution is", [f"{d} =", *self._form(distance(method))]),
            (f"{P} adds the squares of the next moves, of the residual and of each gᵢ − λ after them.", []),
            (
                f"From {self.k} = {proof.origin} on, take the Lyapunov function",
                [f"{v} = {d} +", *self._form(proof.potential or Polynomial())],
            ),
        ]
        shows = {
            "telescoping": f"{V} − {later} − {P} is never negative, so it falls by the step",
            "potential": f"{V} − {D} is never negative, so it is bounded below",
        }
        steps = [self._step(each, proof.origin, False) for each in identities]
        for step, identity in zip(steps, identities):
            step["shows"] = shows[identity.duty.condition]
        return {"opening": opening, "steps": steps}

    def _lemma(self, lemma: Polynomial, proof: LemmaProof, identities: list[Identity]) -> LemmaRecord:
        split = {each.duty.condition for each in identities if each.duty.power or each.duty.growth != 1}
        if self.statement.is_convergence:
            return self._lyapunov(proof, identities)
        slack = Polynomial((without(m, GAMMA), c) for m, c in slacks(self.case)[0])
        is_the_slack = sum(each.case is self.case for each in self.proof.shown) == 1 and not slack - lemma
        S, V = (f"{self._letter(letter)}({self.k})" for letter in "SV")
        potential = None if proof.potential is None else self._form(proof.potential)
        opening = [(f"Let {self.own['S']}({self.k}) be the larger side minus the smaller.", list[str]())]
        if not is_the_slack:
            opening = [("By these rules it is enough that this is never negative:", [f"{S} =", *self._form(lemma)])]
        if potential:
            start = str(proof.origin).replace("-", "−")
            opening.append((f"Use induction from {self.k} = {start}, with the potential", [f"{V} =", *potential]))
        steps = [self._step(each, proof.origin, each.duty.condition in split) for each in identities]
        return {"opening": opening, "steps": steps}

    def _tangents(self) -> Iterator[list[str]]:
        """What the words for a fact stand for."""
        write, method, k = self.write, self.case.method, Point("k")
        facts = [fact for shown in self.proof.shown for each in shown.identities for _, _, fact in each.facts]
        if not any(fact.at for fact in facts):
            return
        g, window = self.own["g"], Window(method, self.known, k, 1, [])
        f, A, mu, Q = (Written(write.of_block(letter, "i")) for letter in "fAμQ")
        at, base = self.own["a"], self.own["c"]
        a, c = Written(write.symbol(at)), Written(write.symbol(base))
        move, gradient = write.add(a, write.neg(c)), Written(f"{write.of_block(self._letter('g'), 'i')}({c.text})")
        curve = write.mul(write.div(mu, Written("2")), write.sq(write.mul(A, move)))
        falls = Written(f"{f.text}({c.text})"), write.dot(gradient, write.mul(A, move)), curve
        height = write.add(Written(f"{f.text}({a.text})"), *map(write.neg, falls))
        yield [f"[fᵢ at {at}, above the tangent at {base}] is", height.text]
        yield from [[f"The hypotheses allow {self._moduli()}", ""]] * (not self.case.varying and bool(self._moduli()))
        if method.has_matrix:
            before = write.symbols.of_the_proof("c", "the answer before")
            extra = write.dot(write.mul(Q, write.add(Written(write.symbol(before)), write.neg(c))), move)
            yield [f"If the block has a matrix, and came to {base} from {before}, it is less by", extra.text]
        gap = f"({at} − {base})"
        if any(fact.rule == "descent" for fact in facts):
            yield [f"“Below its parabola”, it is (νᵢ/2)‖Aᵢ{gap}‖² less the height of fᵢ above that tangent", ""]
        if any(fact.rule == "smoothness" for fact in facts):
            taken_off = f"½‖{g}ᵢ({at}) − {g}ᵢ({base}) − μᵢAᵢ{gap}‖²"
            yield [f"“Being smooth”, it is multiplied by νᵢ − μᵢ, and {taken_off} is taken off", ""]
        for coupling in (
            each for each in self.known.couplings if len(each) > 1 and "joint curvature" in self.proof.rules
        ):
            W, upper = self.own["W"], {pair: w for pair, w in coupling.items() if pair[0] <= pair[1]}
            weights = ", ".join(f"{_lowered(W, *pair)} = {self.plain.coefficient(w).text}" for pair, w in upper.items())
            yield [f"Jointly curved, it is their sum, with ½Σ{W}ᵢⱼ⟨Aᵢ{gap}, Aⱼ{gap}⟩ for the μᵢ: {weights}", ""]
        yield [f"{g}ᵢ is λ* at the solution" + ", and λ in the dual function" * bool(self.statement.leaves("dual")), ""]
        for i, point in [(block, each) for block in window.blocks for each in window.tangents[block][1:]]:
            vector = self._vector(zip(window.coordinates, window.vectors[Atom(Kind.SUBGRADIENT, i, point)]))
            yield ["By optimality," * (i == 1), f"{write.iterate(self._letter('g'), i, point)} = {vector.text}"]

    def _ball(self) -> Iterator[list[str]]:
        write = self.write
        norms = dict.fromkeys(node for node in self.statement.whole.walk() if node.op == "norm")
        others = [write(node.args[0]).text for node in norms if node.args[0] != Node("multiplier", (STAR,))]
        yield [f"{self.own['e']} is a unit vector along", ", ".join(others) or write.multiplier(STAR).text]
        yield ["", f"{self._letter('w')} = {write.norm(write.multiplier(STAR)).text} {self._letter('e')}"]

    def _legend(self) -> Iterator[list[str]]:
        """Each entry as [words, formula]."""
        write, k, tangents = self.write, Point("k"), list(self._tangents())
        kinds = {atom.kind for atom in self._seen if atom.point != STAR}
        error = write.add(Written(write.iterate("x", "i", k)), write.neg(Written(write.iterate("x", "i", STAR))))
        meanings = {
            Kind.IMAGE: write.mul(Written(write.of_block("A", "i")), error),
            Kind.MULTIPLIER: write.add(write.multiplier(k), write.neg(write.multiplier(STAR))),
            Kind.SHADOW: write.mul(write.sqrt(Written(write.of_block("Q", "i"))), error),
        }
        for lemma in (each.statement for each in self.statement.lemmas):
            about = described(lemma)
            where = "".join(f", where {each}" for each in about["definitions"])
            since = f" from {lemma.variable} = {lemma.first} on" if lemma.is_indexed else ""
            yield [f"The lemma {lemma.id} is proved apart{since}: {'; '.join(about['statement'])}{where}", ""]
        yield ["Dividing f and λ by γ makes γ = 1", ""]
        for kind in (kind for kind in meanings if kind in kinds):
            symbol = write.iterate(self._letter(_LETTERS[kind]), "" if kind == Kind.MULTIPLIER else "i", k)
            yield ["", f"{symbol} = {meanings[kind].text}"]
        yield from self._ball() if {UNIT, STRETCHED} & self._seen else ()
        yield from tangents


def explained(proof: Proof, write: Latex) -> CaseRecord:
    found = Explanation(proof, write)
    return {"rules": proof.rules, "legend": found.legend, "proof": found.lemmas}


def as_text(proof: Proof) -> str:
    found = explained(proof, Text(proof.statement))
    lines = [f"Trusted rules: {', '.join(proof.rules)}.", *("  " + " ".join(each).strip() for each in found["legend"])]
    for number, lemma in enumerate(found["proof"], 1):
        lines += [f"Part {number} of {len(proof.shown)}."] * (len(proof.shown) > 1)
        lines += [" ".join([words, *formula]) for words, formula in lemma["opening"]]
        for step in lemma["steps"]:
            terms = [f"{weight} × [{fact}]" for weight, fact in step["facts"]]
            terms += [square.removeprefix("+ ") for square in step["squares"] if square != "0" or not terms]
            lines += [f"  {step['shows']}. It equals", *(f"    {'+' if n else ' '} {t}" for n, t in enumerate(terms))]
    return "\n".join(lines)
