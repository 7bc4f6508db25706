"""Meshes, against METIS's own programs and against grids whose neighbours are known."""

import os
import random
import re
import shutil
import subprocess
from functools import partial
from itertools import combinations, product
from pathlib import Path

import meshio
import numpy as np
import pytest

import dphv
from tests.io.samples import edges_of, load, refusal, require_vtk, written

EXAMPLE = Path("/usr/share/doc/libmetis-dev/examples/graphs/metis.mesh")
needs_metis = pytest.mark.skipif(
    not (shutil.which("mpmetis") and EXAMPLE.exists()) and not os.environ.get("CI"),
    reason="needs Debian's metis and libmetis-doc",
)
CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
SPOTS = list(product(range(3), range(2), range(2)))
POINTS = list(product(range(4), range(3), range(3)))
BRICKS = np.array([[POINTS.index(tuple(np.add(s, corner))) for corner in CUBE] for s in SPOTS])


def touching(most_axes):
    """The bricks that are one step apart along at most so many axes."""
    steps = {(a, b): np.abs(np.subtract(SPOTS[a], SPOTS[b])) for a, b in combinations(range(12), 2)}
    return {
        (a + 1, b + 1): 1 for (a, b), s in steps.items() if s.max() == 1 and s.sum() <= most_axes
    }


def saved(folder, name, cells, points=POINTS, **options):
    meshio.write_points_cells(folder / name, np.array(points, float), cells, **options)
    return folder / name


def metis(*arguments):
    return subprocess.run(
        list(map(str, arguments)), capture_output=True, text=True, check=True
    ).stdout


@needs_metis
@pytest.mark.parametrize("ncommon", [1, 2, 3])
def test_evaluate_agrees_with_mpmetis(tmp_path, ncommon):
    mesh = shutil.copy(EXAMPLE, tmp_path)
    cut = re.search(r"Edgecut: (\d+)", metis("mpmetis", f"-ncommon={ncommon}", mesh, 10))[1]
    assert dphv.evaluate(mesh, f"{mesh}.epart.10", ncommon=ncommon).cut == int(cut)


@needs_metis
@pytest.mark.parametrize("ncommon", [1, 2, 3, 4])
def test_mixed_cells_have_the_dual_of_m2gmetis(tmp_path, ncommon):
    rng = random.Random(ncommon)
    cells = [" ".join(map(str, rng.sample(range(1, 16), rng.randint(2, 8)))) for _ in range(40)]
    mesh = written(tmp_path, "m.mesh", "40\n" + "\n".join(cells) + "\n")
    metis("m2gmetis", "-gtype=dual", f"-ncommon={ncommon}", mesh, tmp_path / "g.graph")
    assert edges_of(load(mesh, ncommon=ncommon)) == edges_of(load(tmp_path / "g.graph"))


def test_the_default_for_a_metis_mesh_is_told(tmp_path):
    triangles = load(written(tmp_path, "t.mesh", "% c\n2 1\n5 1 2 3\n7 2 3 4\n"))
    assert (edges_of(triangles), triangles.vertex_weights[0].tolist()) == ({(1, 2): 1}, [5, 7])
    assert "--ncommon 2" in triangles.notes[0]
    quads = load(written(tmp_path, "q.mesh", "2\n1 2 3 4\n3 4 5 6\n"))
    assert not edges_of(quads) and "(--ncommon 3)" in quads.notes[0]
    assert edges_of(load(written(tmp_path, "old.mesh", "2 4\n1 2 3 4\n3 4 5 6\n"))) == {(1, 2): 1}


def test_a_metis_mesh_under_another_name(tmp_path):
    text, strip = "3\n1 2 3\n2 3 4\n3 4 5\n", {(1, 2): 1, (2, 3): 1}
    assert edges_of(load(written(tmp_path, "m.msh", text))) == strip
    assert "--format mesh or --format edgelist" in refusal(path := written(tmp_path, "m.txt", text))
    assert edges_of(load(path, format="mesh")) == strip
    assert edges_of(load(path, format="edgelist")) == {(1, 2): 3, (2, 3): 4, (3, 4): 5}


@pytest.mark.parametrize("name", ["m.vtu", "m.vtk", "m.mesh", "m.xdmf", "m.inp"])
def test_solids_without_their_boundary(tmp_path, name):
    cells = [("quad", BRICKS[:2, :4]), ("hexahedron", BRICKS), ("line", BRICKS[:1, :2])]
    loaded = load(saved(tmp_path, name, cells))
    assert edges_of(loaded) == touching(1)
    assert "left out 3 cells of a lower dimension" in loaded.notes


def test_ncommon_counts_nodes(tmp_path):
    assert edges_of(
        load(saved(tmp_path, "m.vtu", [("hexahedron", BRICKS)]), ncommon=2)
    ) == touching(2)
    assert "leave out --ncommon" in refusal(written(tmp_path, "g.csv", "1,2\n"), ncommon=2)


def test_cells_of_mixed_types_and_orders(tmp_path):
    cells = [
        ("hexahedron", [[0, 1, 2, 3, 4, 5, 6, 7], [4, 5, 8, 8, 9, 9, 9, 9]]),
        ("pyramid", [[4, 5, 6, 7, 8]]),
        ("wedge", [[1, 2, 10, 5, 6, 11]]),
        # The second shares only an edge with the first, which is three of its nodes.
        ("tetra10", [[5, 6, 11, 12, *range(13, 19)], [11, 12, 19, 20, 18, *range(21, 26)]]),
    ]
    loaded = load(saved(tmp_path, "m.vtu", cells))
    assert set(edges_of(loaded)) == {(1, 3), (2, 3), (1, 4), (4, 5)}


def test_polyhedra(tmp_path):
    faces = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
    cells = [("polyhedron8", [list(brick[faces]) for brick in BRICKS])]
    assert edges_of(load(saved(tmp_path, "m.vtu", cells))) == touching(1)


SQUARE = "0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n"
NODES = "1 0 0 0\n2 0 0 0\n3 0 0 0\n4 0 0 0\n"
GMSH = f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n{NODES}$EndNodes\n"
TWICE = "1 2 2 7 1 1 2 3\n2 2 2 8 1 1 2 3\n"
PLY = (
    "ply\nformat ascii 1.0\nelement vertex 5\n"
    "property float x\nproperty float y\nproperty float z\n"
    "element face 2\nproperty list uint8 int32 vertex_index\nend_header\n"
)
OBJ = "".join(f"v {line}\n" for line in SQUARE.splitlines())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.obj", f"{OBJ}vt 0 0\nf 1/1 2/1 3/1 \\\n 4/1\ng side\nf -4//1 -1//1 -3//1\nv 9 9 9\n"),
        ("m.off", f"OFF5 2 0\n# c\n{SQUARE}4  0 1 2 3 255 0 0\n3 1 4 2\n"),
        ("m.ply", f"{PLY}{SQUARE}4 0 1 2 3\n3 1 4 2\n"),
        (
            "m.inp",
            f"*Node\n{NODES}*Element, type=CPE3\n1, 1, 2, 3\n2, 1, 3, 4\n".replace(" 0", ",0"),
        ),
        ("m.msh", f"{GMSH}$Elements\n3\n{TWICE}3 2 2 0 1 1 3 4\n$EndElements\n"),
    ],
)
def test_surfaces_with_quirks(tmp_path, name, text):
    assert edges_of(load(written(tmp_path, name, text))) == {(1, 2): 1}


FAN = "60000\n" + "".join(f"1 {v} {v + 1}\n" for v in range(2, 60002))
FAULTS = [
    ("m.mesh", "3\n1 2 3\n2 3 4\n", "2 cells follow"),
    ("m.mesh", "2\n1 2 3\n2 x 4\n", "line 3: 'x'"),
    ("m.mesh", FAN, "60,000 cells meet"),
    ("m.obj", f"{OBJ}f 1 2 6\n", "line 6: the face"),
    ("m.obj", OBJ, "no cells"),
    ("m.off", f"OFF\n5 2 0\n{SQUARE}3 0 1 2\n", "2 faces declared"),
    ("m.msh", GMSH + "$Elements\n2\n1 2 2 0 1 1 2 3\n", "cannot be read as a mesh"),
    ("m.msh", GMSH.replace("\n4\n", "\n3000000000\n"), "far more than its size"),
    ("m.su2", "NDIME= 2\nNELEM= x\n", "cannot be read as a mesh in the su2"),
    ("m.inp", "*INCLUDE, INPUT=../other.inp\n", "folder or below"),
    ("m.inp", "*INCLUDE, INPUT=m.inp\n", "include each once"),
    ("m.inp", "[JUNCTIONS]\n", "not Abaqus"),
    ("m.inp", "*Node\n1, 0, 0\n*ELGEN\n1, 3\n", r"line 3: *ELGEN"),
    ("m.inp", "*Element, type=U7\n", "type 'U7'"),
    ("m.inp", "*Node\n1, 0, 0\n*Element, type=S3\n1, 1, 2, 3\n", "line 4: there is no node 2"),
    ("m.bdf", "BEGIN BULK\nGRID,1,,0.,0.,0.\n", "no ENDDATA"),
    ("m.bdf", "GRID,1,,0.,x,0.\n", "line 1: a number"),
    ("m.vtu", '<!DOCTYPE VTKFile [<!ENTITY a "b">]>\n<VTKFile/>', "entity"),
    ("m.inp", "*INCLUDE, INPUT=other.inp\n", "other.inp: there is no such file"),
    ("m.inp", "*Node\n1, 0, 0\n*Node, nset=b\n1, 0, 1\n", "several parts"),
    ("m.xdmf", '<Xdmf><DataItem Format="HDF">../x.h5:/a</DataItem></Xdmf>', "same folder"),
]


@pytest.mark.parametrize(("name", "text", "cause"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_refusals(tmp_path, name, text, cause):
    assert cause in refusal(written(tmp_path, name, text))


def test_a_reader_that_never_ends_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr("dphv.io.formats.meshes.library._SECONDS", 2)
    monkeypatch.setattr("dphv.io.formats.meshes.by_vtk.READERS", {})
    assert "no end" in refusal(
        written(tmp_path, "m.ply", "ply\nformat ascii 1.0\nelement vertex 3\n")
    )


def fixed(width, name, *fields):
    """A card of Nastran's in columns, over as many lines as it takes."""
    texts, count = [f"{field:>{width}}" for field in fields], 64 // width
    mark = "*" * (width > 8)
    lines = ["".join(texts[at : at + count]) for at in range(0, len(texts), count)]
    return f"{name + mark:8}" + f"\n{mark:8}".join(lines) + "\n"


def free(name, *fields):
    lines = [",".join(map(str, fields[at : at + 8])) for at in range(0, len(fields), 8)]
    return f"{name.lower()}," + ",+\n+,".join(lines) + " $ a comment\n"


@pytest.mark.parametrize("card", [partial(fixed, 8), partial(fixed, 16), free])
def test_nastran_in_each_layout_and_over_two_files(tmp_path, card):
    grids = "".join(
        card("GRID", at + 1, "", f"{x}0.-1", y, z) for at, (x, y, z) in enumerate(POINTS)
    )
    cells = [card("CHEXA", at + 1, 1, *brick + 1) for at, brick in enumerate(BRICKS)]
    shell = card("CQUAD4", 99, 1, *BRICKS[0, :4] + 1, "30.", "0.5")
    written(tmp_path, "more/rest.inc", "".join(cells[5:]))
    text = f"CEND\nBEGIN BULK\n{grids}{''.join(cells[:5])}include 'more/rest.inc'\n{shell}ENDDATA\n"
    loaded = load(written(tmp_path, "m.bdf", text))
    assert (
        edges_of(loaded) == touching(1) and loaded.mesh.points.tolist() == np.array(POINTS).tolist()
    )


@pytest.mark.parametrize("kind", ["C3D8R", "DC3D8", "SC8R", "COH3D8", "c3d8t"])
def test_abaqus_with_comments_sets_and_continued_lines(tmp_path, kind):
    nodes = "".join(f"{at + 1}, {x}., {y}., {z}.,\n" for at, (x, y, z) in enumerate(POINTS))
    written(tmp_path, "nodes.inp", nodes)
    cells = "".join("9, {}, {}, {},\n{}, {}, {}, {}, {}\n** more\n".format(*b + 1) for b in BRICKS)
    rest = "*Element, type=SPRINGA\n1, 1, 2\n*Elset, elset=a\nb\n*Node Output\nU, RF\n"
    text = f"*Node, input=nodes.inp\n*Element, elset=all,\n type={kind}\n{cells}{rest}"
    assert edges_of(load(written(tmp_path, "m.inp", text))) == touching(1)


def test_beams_with_a_middle_node_meet_at_their_ends(tmp_path):
    nodes = "".join(f"{at}, {at}., 0.\n" for at in range(1, 8))
    text = f"*NODE\n{nodes}*ELEMENT,TYPE=B32\n1,1,2,3\n2,3,4,5\n3,5,6,7\n"
    assert set(edges_of(load(written(tmp_path, "m.inp", text)))) == {(1, 2), (2, 3)}


def test_what_only_vtk_reads(tmp_path):
    require_vtk()
    head = "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 5 float\n"
    text = f"{head}{SQUARE}POLYGONS 2 9\n4 0 1 2 3\n3 1 4 2\n"
    assert edges_of(load(written(tmp_path, "m.vtk", text))) == {(1, 2): 1}
    assert "cut short" in refusal(written(tmp_path, "m.vtk", text[:-8]))
    whole = (Path(__file__).parent / "faults/face-colours.ply").read_bytes()
    assert "cut short" in refusal(written(tmp_path, "m.ply", whole[:-12]))


def test_the_parts_are_written_and_drawn_on_the_mesh(tmp_path):
    mesh = saved(tmp_path, "m.msh", [("hexahedron", BRICKS)], file_format="gmsh")
    output, page = tmp_path / "parts.vtu", tmp_path / "report.html"
    result = dphv.partition(mesh, 3, output=output, html_report=page)
    result.save(tmp_path / "again.vtu")
    for path in (output, tmp_path / "again.vtu"):
        found = meshio.read(path)
        assert found.cells[0].data.tolist() == BRICKS.tolist()
        assert found.cell_data["part"][0].tolist() == result.parts.tolist()
    outlines = "".join(re.findall(r'class="face"[^>]* d="([^"]*)"', page.read_text()))
    assert outlines.count("M") == 2 * (3 * 2 + 3 * 2 + 2 * 2)
    with pytest.raises(dphv.InputError, match="no mesh with coordinates"):
        dphv.partition([(1, 2)], 2, output=tmp_path / "no.vtu")


def test_through_a_uri(tmp_path, spark_engine):
    mesh = saved(tmp_path, "m.xdmf", [("hexahedron", BRICKS)])
    text = "12\n" + "".join(" ".join(map(str, brick + 1)) + "\n" for brick in BRICKS)
    for path in (mesh, written(tmp_path, "m.mesh", text)):
        assert edges_of(load(path.as_uri(), spark_engine)) == touching(1)
