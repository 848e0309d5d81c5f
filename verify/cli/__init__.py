"""The `admm-verify` command. Each handler is imported when it is needed, so that --help is instant."""

import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

from verify.cli.parser import build_parser
from verify.errors import InputError, SolverFailure
from verify.exact import NoMinimiser
from verify.report.wording import printable

OK, FALSE, BAD_INPUT, OPEN, CRASHED, INTERRUPTED = 0, 1, 2, 3, 70, 130


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal without Greek gets escapes, not a crash
            stream.reconfigure(errors="backslashreplace")
    is_pytest = words[:1] == ["run"] and words[1:] not in (["-h"], ["--help"])
    options = build_parser().parse_args(words[:1] if is_pytest else words)
    options.pytest = words[1:]
    if options.command != "solve":  # small matrices gain nothing from threads
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        code: int = getattr(import_module(f"verify.cli.{options.module}"), f"{options.command}_command")(options)
        sys.stdout.flush()
    except (InputError, NoMinimiser, SolverFailure, MemoryError) as error:
        print(printable(f"admm-verify: {error or 'out of memory'}"), file=sys.stderr)
        return OPEN if isinstance(error, SolverFailure) else BAD_INPUT
    except KeyboardInterrupt:
        print("admm-verify: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except BaseException as error:  # a library can raise SystemExit, or a panic that is no Exception
        traceback.print_exc()
        print(printable(f"admm-verify: internal error, so there is no verdict: {error!r}"), file=sys.stderr)
        return CRASHED
    return code
