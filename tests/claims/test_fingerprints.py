import json

from tests.support import PAPER, ROOT
from verify.claims.fingerprint import fingerprints


def test_the_claims_of_a_stored_baseline_keep_their_fingerprints():
    stored = json.loads((ROOT / "tests/formats/1/baseline.json").read_text())["claims"]
    for name, claim in stored.items():
        for blocks, case in claim["cases"].items():
            assert fingerprints(PAPER[name].statement(int(blocks))) == case["fingerprints"], name
