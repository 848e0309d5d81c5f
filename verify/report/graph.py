"""Where each claim stands on the map of what depends on what."""

from itertools import pairwise
from statistics import fmean

from verify.records import ClaimRecord

Uses = dict[str, list[str]]


def direct_uses(claims: dict[str, ClaimRecord]) -> Uses:
    """Without the arrows that a longer path implies, and without those that would close a cycle."""
    uses: Uses = {name: [] for name in claims}

    def ancestors(name: str) -> set[str]:
        found, waiting = set[str](), list(uses[name])
        while waiting:
            if (each := waiting.pop()) not in found:
                found.add(each)
                waiting += uses[each]
        return found

    for name, claim in claims.items():
        for used in claim.get("uses", []):
            if used in claims and used != name and name not in ancestors(used):
                uses[name].append(used)
    return {name: [u for u in own if not any(u in ancestors(other) for other in own)] for name, own in uses.items()}


def layout(uses: Uses) -> dict[str, tuple[int, float]]:
    """(column, row). Each claim stands right of all it uses, and as near their rows as room allows."""
    users = {name: [other for other in uses if name in uses[other]] for name in uses}
    column = {name: 0 for name in uses if uses[name] or users[name]}
    for _ in column:
        column = {name: max((column[used] + 1 for used in uses[name]), default=0) for name in column}
    column |= {name: min(column[user] for user in users[name]) - 1 for name in column if not uses[name]}
    row = {name: float(place) for place, name in enumerate(column)}
    for sweep in range(12):
        for level in sorted(set(column.values()), reverse=sweep % 2 == 1):
            wanted = {n: fmean(row[other] for other in uses[n] + users[n]) for n in column if column[n] == level}
            last = -1e9
            for name in sorted(wanted, key=wanted.__getitem__):
                last = row[name] = max(wanted[name], last + 1)
            drift = fmean(row[name] - wanted[name] for name in wanted)
            row |= {name: row[name] - drift for name in wanted}
    levels = sorted(row.values())
    squeezed = {levels[0]: 0.0} if levels else {}
    for above, below in pairwise(levels):  # close the empty bands between separate parts
        squeezed[below] = squeezed[above] + min(below - above, 1.0)
    return {name: (column[name], squeezed[row[name]]) for name in column}
