"""No numbered display of the paper may be left out of the audit."""

from theorems.audit import proof_3_1, proof_3_2, proof_4_1, proof_4_2, proof_5_1, section_2

DISPLAYS = {2: range(6, 18), 3: range(1, 12), 4: range(1, 17), 5: range(1, 5)}  # (2.1) to (2.5) define ADMM


def test_every_numbered_equation_is_accounted_for() -> None:
    proofs = (section_2, proof_3_1, proof_3_2, proof_4_1, proof_4_2, proof_5_1)
    audited = {name.split()[0] for proof in proofs for name in proof.audit.step_names}
    due = [f"({section}.{number})" for section, numbers in DISPLAYS.items() for number in numbers]
    assert [display for display in due if display not in audited] == []
