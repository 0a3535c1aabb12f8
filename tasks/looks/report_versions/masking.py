"""The secret letters that stand for the arms."""

import json
import secrets
from string import ascii_uppercase

from schemas.ledger import Masked
from schemas.plan.trial import Arms
from tasks.record import paths
from tasks.record.canonical import canonical_json
from tasks.record.store import Writer


def masking_key(record: Writer, arms: Arms) -> dict[str, str]:
    """Arm to letter, drawn once for the whole trial. The compared arms share A and B."""
    if not record.history.of(Masked):
        compared, other = list(arms.compared), list(arms.other)
        secrets.SystemRandom().shuffle(compared)
        secrets.SystemRandom().shuffle(other)
        letters = dict(zip(compared + other, ascii_uppercase, strict=False))
        # Without the salt, the file's fingerprint would be one of two, and so give the key away.
        key = {"letters": letters, "salt": secrets.token_hex(32)}
        record.commit(Masked(), {paths.MASKING_KEY: canonical_json(key)})
    return dict(json.loads(record.fetch(paths.MASKING_KEY))["letters"])
