import re
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from dashboard.pages import PAGES
from docs.write_reference import FOLDER, pages

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_lists_the_same_dependencies():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    extra = {"pip", "--editable .", f"python{PROJECT['requires-python']}"}
    assert {*conda, *pip["pip"]} == {*PROJECT["dependencies"], *extra}


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    pinned = {canonicalize_name(line.split("==")[0]): line.split("==")[1] for line in lines}
    for text in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        requirement = Requirement(text)
        assert pinned[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_citation_is_of_this_release():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == PROJECT["version"]


def test_the_generated_reference_is_current():
    for name, text in pages().items():
        assert (FOLDER / name).read_text("utf-8") == text, "run `make docs`"


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose.lower(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).replace(" ", "-") for heading in headings}


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {name}#{anchor}"


def test_every_page_has_the_same_parts():
    for title in PAGES:
        files = {path.stem for path in (ROOT / "dashboard/pages" / title.lower()).glob("*.py")}
        assert files >= {"page", "choices", "content", "sidebar"}, title


def test_the_architecture_names_only_files_that_exist():
    named = re.findall(
        r"`((?:blending|dashboard|tests)/[\w/.]+)`",
        (ROOT / "docs/reference/architecture.md").read_text("utf-8"),
    )
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
