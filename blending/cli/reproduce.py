"""`seablend reproduce`: a paper's findings beside ours."""

import argparse

from blending.cli.options import add_json_flag
from blending.cli.terminal import print_json, progress_bar
from blending.experiments import papers

_KEYS = ("claim", "published", "ours", "holds", "verdict")


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=reproduce)
    parser.add_argument("case", metavar="CASE", help=", ".join(papers.PAPERS))
    add_json_flag(parser)


def reproduce(options: argparse.Namespace) -> None:
    with progress_bar() as progress:
        findings = papers.reproduce(options.case.lower(), progress)
    caveat = papers.CAVEATS.get(options.case.lower())
    notes = [caveat] if caveat else []
    if options.json:
        rows = [{key: getattr(finding, key) for key in _KEYS} for finding in findings]
        print_json({"simulated": True, "findings": rows, "notes": notes})
        return
    print(
        "Our figures come from a simulated twin, not from the paper's own data.", *notes, sep="\n"
    )
    for finding in findings:
        print(
            f"\n{finding.verdict if finding.holds else finding.verdict.upper():<7}{finding.claim}"
        )
        for label, text in (("published:", finding.published), ("ours:", finding.ours)):
            print(f"       {label:<11}" + text.replace("\n", "\n" + " " * 18))
