"""The manual: its snippets run as a reader would run them, and its reference is complete."""

import inspect
import re
import shlex
from collections import Counter

import meshio
import networkx as nx
import pandas as pd
import pytest

import dphv
from dphv.cli.main import COMMANDS, build_parser
from dphv.io.detect.catalogue import FORMATS
from tests.graphs import ROOT
from tests.release import surface

DOCS = ROOT / "docs"
PAGES = [*ROOT.glob("*.md"), *sorted(DOCS.glob("*.md")), *ROOT.glob("examples/*.md")]
SNIPPET = re.compile(r"^```(sh|python)\n(.*?)^```", re.M | re.S)


@pytest.fixture
def follow(cli, tmp_path):
    """Runs a text's snippets in order, and gives the names that they defined."""
    for folder in ("examples", "conf"):
        (tmp_path / folder).symlink_to(ROOT / folder)

    def run(text):
        names = {}
        for language, code in SNIPPET.findall(text):
            if language == "python":
                exec(code, names)
                continue
            for line in code.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if not program.startswith("scripts/"):  # These install, or run these tests.
                    outcome = cli(*arguments)
                    assert (program, outcome.status) == ("dphv", 0), outcome.err
        return names

    return run


def walk_through(title):
    return (DOCS / "walkthroughs.md").read_text().split(f"\n## {title}")[1].split("\n## ")[0]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if SNIPPET.search(page.read_text()) and page.stem != "walkthroughs"],
    ids=lambda page: page.stem,
)
def test_the_snippets_run(follow, page, request):
    if "SparkSession.builder" in page.read_text():
        request.getfixturevalue("spark")
    follow(page.read_text())


def test_sharding_on_spark_keeps_most_transfers_in_one_shard(follow, spark, tmp_path):
    follow(walk_through("Shard a graph"))
    shard = pd.read_parquet("routing").set_index("id")["part"]
    files = [pd.read_parquet(path) for path in sorted(tmp_path.glob("shards/*.parquet"))]
    assert [set(shard[file["payer"]]) for file in files] == [{0}, {1}, {2}, {3}]
    rows = pd.concat(files)
    assert len(rows) == len(pd.read_csv("examples/transfers.csv"))
    assert (shard[rows["payer"]].to_numpy() != shard[rows["payee"]].to_numpy()).mean() < 0.1


def test_an_order_asks_about_one_shard(follow):
    names = follow(walk_through("Shard by what"))
    assert names["asked"].mean() == pytest.approx(names["result"].report["fanout"])
    assert names["asked"].mean() < 1.2 and names["later"].report["moved_ratio"] <= 0.05


def test_the_trainers_share_the_training_papers_and_have_every_citation(follow):
    load = follow(walk_through("Split a graph"))["load"]
    training = set(pd.read_csv("examples/papers.csv").query("split == 'train'")["id"])
    citations = []
    for ids, owned, (cited, citing) in map(load, range(4)):
        assert len(training & set(ids[:owned])) <= 1.03 * -(-len(training) // 4)
        assert cited.min() >= 0 and citing.max() < owned
        citations += zip(ids[citing], ids[cited], strict=True)
    given = pd.read_csv("examples/citations.csv").itertuples(index=False, name=None)
    assert Counter(citations) == Counter(given)


def test_each_rank_gets_one_piece_of_the_plate(follow):
    follow(walk_through("Partition a mesh"))
    corners = []
    for rank in range(6):
        piece = meshio.read(f"plate-{rank}.vtu")
        cells = piece.cells_dict["triangle"]
        sides = [(at, frozenset(cell) - {node}) for at, cell in enumerate(cells) for node in cell]
        assert nx.is_connected(nx.Graph(sides))
        corners += piece.points[cells].tolist()
    plate = meshio.read("examples/plate.msh")
    assert sorted(corners) == sorted(plate.points[plate.cells_dict["triangle"]].tolist())


def missing(names, page):
    """Those that the page's `code spans` lack."""
    spans = re.findall(r"`([^`]+)`", re.sub(r"(?s)```.*?```", "", (DOCS / page).read_text()))
    return sorted(set(names) - set(re.findall(r"[\w-]+", " ".join(spans))))


def words_of(parser):
    """Its flags and subcommands, with theirs."""
    for action in parser._actions:
        yield from action.option_strings
        if isinstance(action.choices, dict):
            for name, inner in action.choices.items():
                yield from (name, *words_of(inner))


def flags():
    return {word for command in COMMANDS for word in words_of(build_parser(command))} - {"-h"}


def test_the_reference_has_every_command_and_flag():
    assert {"--particles", "--community-sizes", "partition-edges"} <= flags()
    assert missing(flags(), "cli.md") == []
    assert missing(FORMATS, "formats.md") == []


def test_the_manual_names_no_flag_that_is_gone():
    text = "".join((DOCS / page).read_text() for page in ("cli.md", "constraints.md", "methods.md"))
    assert set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text)) <= flags()


def test_the_reference_has_every_public_name(cli):
    surface.prepare()
    lines = [line for line in surface.members() if re.fullmatch(r"\w+\.[a-z]\w*", line)]
    of_spaces = {line for line in lines if line.startswith("Exploration.")} - {"Exploration.report"}
    assert missing([line.split(".")[1] for line in of_spaces], "state-spaces.md") == []
    members = [line.split(".")[1] for line in lines if line not in of_spaces]
    functions = filter(inspect.isfunction, (getattr(dphv, name) for name in dphv.__all__))
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    known = flags()
    own = {name for name in keywords - {"options"} if f"--{name.replace('_', '-')}" not in known}
    assert missing([*dphv.__all__, *members, *own], "python.md") == []


def test_every_key_of_the_json_is_documented(cli):
    graph, machines = ROOT / "examples/services.csv", ROOT / "conf/machines/unequal.json"
    report = cli.report("compare", graph, "--machines", machines, "--methods", "multilevel")
    assert missing(report | report["results"][0], "cli.md") == []


def test_every_key_of_the_other_commands_is_documented(cli):
    graph = ROOT / "examples/services.csv"
    pages = ("cli.md", "live-graphs.md", "methods.md", "python.md", "state-spaces.md")
    cli.report("partition", graph, "-k", "4", "-o", "parts.csv")
    for command in (
        ("convert", graph, "-o", "services.graph"),
        ("generate", "grid", "-o", "grid.csv"),
        ("split", graph, "parts.csv", "-o", "shop"),
        ("query", "shop", "components"),
        ("rebalance", graph, "parts.csv", "-k", "5"),
        ("partition-edges", graph, "-k", "4", "--method", "hash2d"),
        ("explore", "philosophers:3", "-k", "2"),
    ):
        keys = cli.report(*command)
        for page in pages:
            keys = missing(keys, page)
        assert keys == [], command


def anchors(page):
    titles = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
