"""The replay command. It loads no solver."""

from argparse import Namespace

from verify.api.replaying import replay
from verify.cli import FALSE, OK
from verify.cli.output import emit


def replay_command(options: Namespace) -> int:
    found = replay(options.files[0] if len(options.files) == 1 else options.files, claims=options.claims)
    emit(options, found._document(), [repr(found)])
    return OK if found.valid else FALSE
