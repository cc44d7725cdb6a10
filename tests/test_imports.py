"""No files of the package import each other in a circle."""

import grimp
import numpy as np
from scipy.sparse.csgraph import connected_components


def circles(graph):
    """For each group of files that reach one another, the imports between them."""
    modules = sorted(graph.modules)
    imported = [graph.find_modules_directly_imported_by(module) for module in modules]
    labels = connected_components(
        np.array([[other in own for other in modules] for own in imported]), connection="strong"
    )[1]
    group = dict(zip(modules, labels, strict=True))
    found = {}
    for module, others in zip(modules, imported, strict=True):
        for other in sorted(others):
            if other != module and group[other] == group[module]:
                found.setdefault(group[module], []).append(f"{module} -> {other}")
    return list(found.values())


def graph_of(package):
    """Imports inside functions and under TYPE_CHECKING count too."""
    return grimp.build_graph(package, exclude_type_checking_imports=False, cache_dir=None)


def test_no_files_import_each_other_in_a_circle():
    graph = graph_of("orbitjax")
    assert "orbitjax.propagation.propagator" in graph.modules
    assert not circles(graph)


def test_a_circle_through_a_function_and_an_annotation_is_found(tmp_path, monkeypatch):
    sources = {
        "__init__": "",
        "a": "import circular.b",
        "b": "def late():\n    from circular import c",
        "c": "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import circular.a",
        "d": "import circular.a",
    }
    (tmp_path / "circular").mkdir()
    for name, source in sources.items():
        (tmp_path / "circular" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    assert circles(graph_of("circular")) == [
        ["circular.a -> circular.b", "circular.b -> circular.c", "circular.c -> circular.a"]
    ]
