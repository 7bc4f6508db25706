from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import dphv
from dphv.report.text import ENGINES
from tests.files import EXAMPLE, write, write_graph


class Page(HTMLParser):
    """The text, and each element's attributes with its title and the class of its svg."""

    def __init__(self, path):
        super().__init__()
        self.elements, self.text, self._svg = [], "", None
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self._svg = dict(attributes)["class"] if tag == "svg" else self._svg
        self.elements.append(dict(attributes, tag=tag, svg=self._svg))

    def handle_data(self, data):
        self.text += data
        if len(self.elements) > 1 and self.lasttag == "title":
            self.elements[-2].setdefault("title", data)

    def shapes(self, svg, tag):
        return [found for found in self.elements if (found["svg"], found["tag"]) == (svg, tag)]

    def points(self):
        return np.array([(int(c["cx"]), int(c["cy"])) for c in self.shapes("drawing", "circle")])


def test_the_page_shows_the_reports_numbers(cli):
    report = cli.report("partition", EXAMPLE, "-k", 4, "--report", "r.html")
    page = Page("r.html")
    assert f"Feasible. The cut is {report['cut']}," in " ".join(page.text.split())
    bars = [bar["title"] for bar in page.shapes("bars", "rect")]
    assert bars == [f"part {part}: 12 of 12" for part in range(4)]
    cells = {(cell["y"], cell["x"]): cell["title"] for cell in page.shapes("heat", "rect")}
    assert len(cells) == 2 * len(report["cut_between"])
    for a, b, weight in report["cut_between"]:
        assert cells[str(a), str(b)].endswith(f": {weight}")
    dots = page.shapes("drawing", "circle")
    assert len(dots) == 48 and len({dot["fill"] for dot in dots}) == 4
    assert "Time per phase" in page.text


def test_names_stay_text_and_nothing_is_fetched(cli):
    markup = '</title><b id="x">&amp;'
    path = write_graph("<i>{{7*7}}.csv", nx.path_graph([markup, "b", "c", "d"]))
    write("m.toml", f"machines = [{{name = '{markup}'}}, {{name = 'b'}}]")
    cli.report("compare", path, "--machines", "m.toml", "--methods", "hash", "--report", "r.html")
    page = Page("r.html")
    assert page.text.count(markup) >= 2 and path in page.text
    assert not {"b", "i", "script", "link", "img"} & {found["tag"] for found in page.elements}
    assert not any(found.keys() & {"src", "href"} for found in page.elements)


def test_an_infeasible_partition_says_so(cli):
    graph = write_graph("g.csv", nx.path_graph(4))
    cli.report("evaluate", graph, write("parts", "0\n0\n0\n1\n"), "--report", "r.html")
    assert "Not feasible. Part 0 is over the limit." in " ".join(Page("r.html").text.split())


def test_neighbours_are_drawn_near_each_other(tmp_path):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    dphv.evaluate(grid, [0] * 144, html_report=tmp_path / "r.html")
    points, (u, v) = Page(tmp_path / "r.html").points(), np.array(grid.edges).T
    lengths = np.linalg.norm(points[u] - points[v], axis=1)
    assert lengths.min() > 40 and lengths.max() < 130


def test_coordinates_place_the_vertices(cli):
    write("v.csv", "id,x,y\n0,0,0\n1,10,0\n2,10,5\n")
    path = write_graph("g.csv", nx.path_graph(3))
    cli.report("partition", path, "-k", 2, "--vertices", "v.csv", "--report", "r.html")
    assert Page("r.html").points().tolist() == [[0, 500], [1000, 500], [1000, 0]]


@pytest.mark.parametrize("k", [2, 200, 5000])
def test_a_large_graph_is_coarsened_and_the_page_stays_small(cli, k):
    cli.report("generate", "power-law", "--vertices", 20000, "-o", "g.parquet")
    cli.report("partition", "g.parquet", "-k", k, "--method", "ldg", "--report", "r.html")
    dots = Page("r.html").shapes("drawing", "circle")
    assert len({dot["title"].rpartition(" ")[2] for dot in dots}) == (k if k <= 200 else 0)
    assert len(dots) <= 3000 and Path("r.html").stat().st_size < 2_000_000


@pytest.mark.parametrize("n", [1, 2, 5000])
def test_a_graph_without_edges_is_drawn(tmp_path, n):
    dphv.partition(nx.empty_graph(n), 1, html_report=tmp_path / "r.html")
    assert 1 <= len(Page(tmp_path / "r.html").points()) <= n


def test_compare_lists_every_method(cli):
    flags = ["-k", 4, "--report", "r.html", "--overwrite"]
    cli.report("compare", EXAMPLE, *flags, "--methods", "hash,multilevel,greedy")
    for told in ("The best is multilevel", "hash", "replication factor", "Cut between parts"):
        assert told in Page("r.html").text
    cli.report("compare", EXAMPLE, *flags, "--methods", "greedy")
    assert "greedy" in Page("r.html").text


def test_a_run_on_spark_connect_is_not_called_embedded(monkeypatch, tmp_path):
    result = dphv.partition(nx.path_graph(4), 2)
    result.report["engine"] = "connect"
    assert "s on Spark Connect" in str(result)
    monkeypatch.setitem(ENGINES, "local", ENGINES["connect"])
    dphv.partition(nx.path_graph(4), 2, html_report=tmp_path / "r.html")
    assert "on Spark Connect, before" in (tmp_path / "r.html").read_text("utf-8")
