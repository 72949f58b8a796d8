"""Write notebooks, with the outputs saved in them, as HTML pages that link to each other."""

import argparse
import re
import shutil
import sys
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter

# Charts look for <baseUrl>static/meanfield/echarts.min.js, as they do in JupyterLab.
BASE_URL = '<script id="jupyter-config-data" type="application/json">{"baseUrl": "./"}</script>'


def page(path: Path, exported: list[Path]) -> str:
    notebook = nbformat.reads(path.read_text(), as_version=4)
    stems = "|".join(re.escape(other.stem) for other in exported)
    link = re.compile(rf"(\]\((?:\./)?(?:{stems}))\.ipynb\b")
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = link.sub(r"\1.html", cell.source)
    resources = {"metadata": {"name": path.stem, "path": str(path.parent)}}
    # With RequireJS on the page, ECharts would not define its global name.
    exporter = HTMLExporter(embed_images=True, require_js_url="data:,")
    html: str = exporter.from_notebook_node(notebook, resources)[0]
    return html.replace("</head>", BASE_URL + "</head>", 1)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--to", type=Path, required=True)
    parser.add_argument("--static", type=Path, required=True)
    parser.add_argument("notebooks", nargs="+", type=Path)
    args = parser.parse_args()

    stems = [path.stem for path in args.notebooks]
    for path in args.notebooks:
        if stems.count(path.stem) > 1:
            sys.exit(f"two notebooks are named {path.name}; export them to different folders")
    for path in args.notebooks:
        target = args.to / f"{path.stem}.html"
        try:
            html = page(path, args.notebooks)
            args.to.mkdir(parents=True, exist_ok=True)
            target.write_text(html)
        except Exception as error:  # nbformat has no one type for a malformed file
            sys.exit(f"{path}: {error}")
        print(target, flush=True)
    shutil.copytree(args.static, args.to / "static", dirs_exist_ok=True)


if __name__ == "__main__":
    main()
