import ast
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile

import pytest
from support import REPOSITORY, hashes, run

import reportgen

LAYERS = [
    "basics",
    "records",
    "compat",
    "formats",
    "stats",
    "gnss",
    "calibration",
    "diagnosis",
    "history",
    "month",
    "archive",
    "report",
    "project",
    "demo",
    "commands",
    "cli api __init__ __main__",
]


def layer(name):
    return next(rank for rank, names in enumerate(LAYERS) if name in names.split())


def test_imports_run_one_way():
    for path in (REPOSITORY / "reportgen").rglob("*.py"):
        own = layer(path.relative_to(REPOSITORY / "reportgen").parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("reportgen"):
                names = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert max(map(layer, names)) <= own, (path, node.module)


def test_every_package_that_is_imported_is_declared():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    declared = {re.split("[<>=]", requirement)[0] for requirement in project["dependencies"]}
    source = "".join(path.read_text() for path in (REPOSITORY / "reportgen").rglob("*.py"))
    imported = set(re.findall(r"(?m)^ *(?:import (?=[\w.]+(?: as \w+)?$)|from (?=\S+ import ))(\w+)", source))
    others = imported - sys.stdlib_module_names - {"reportgen"}
    assert {"numpy", "markupsafe"} <= others
    assert {{"material": "mkdocs-material"}.get(name, name) for name in others} <= declared


def test_the_python_interface():
    assert sorted(reportgen.__all__) == [
        "ReportgenError",
        "__version__",
        "calibrate",
        "closures",
        "compare",
        "history",
        "links",
    ]


@pytest.fixture
def checkout(tmp_path):
    """The files that git would have, as a repository of their own. Its demo ends after two months, to save time."""
    folder = tmp_path / "checkout"
    for name in ("reportgen", "templates", "data/paper", "site/assets/reportgen"):
        shutil.copytree(REPOSITORY / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "mkdocs.yml", ".gitignore", "site/method.md", "site/guide.md"):
        shutil.copy(REPOSITORY / name, folder / name)
    story = (REPOSITORY / "data/demo.toml").read_text()
    (folder / "data/demo.toml").write_text(story.replace("\nmonths = 13\n", "\nmonths = 2\n"))
    script = "git init -q && git add -A && git -c user.name=test -c user.email=test@example.org commit -qm All"
    subprocess.run(script, shell=True, cwd=folder, check=True)
    return folder


def pip(*arguments):
    subprocess.run(
        [sys.executable, "-m", "pip", *map(str, arguments), "--quiet", "--no-deps", "--no-build-isolation"], check=True
    )


def installed(source, folder):
    pip("install", source, "--target", folder, "--no-compile")
    return hashes(folder / "reportgen")


def test_a_wheel_and_a_git_url_install_nothing_generated_and_run_the_demo(checkout, tmp_path):
    run("demo", cwd=checkout, cold=True)
    assert (checkout / "archive/2008-04").is_dir()
    assert subprocess.run(["git", "status", "--porcelain"], cwd=checkout, capture_output=True).stdout == b""
    tracked = subprocess.run(["git", "ls-files"], cwd=checkout, capture_output=True, text=True).stdout.split()
    pip("wheel", checkout, "--wheel-dir", tmp_path)
    [wheel] = tmp_path.glob("twstft_reportgen-*.whl")
    names = [name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name]
    assert {name.removeprefix("reportgen/bundled/") for name in names} <= set(tracked)
    assert installed(f"git+{checkout.as_uri()}", tmp_path / "by-git") == installed(wheel, tmp_path / "installed")

    # It runs by itself, with the test's own packages for its dependencies.
    shutil.rmtree(checkout)
    paths = f"{tmp_path / 'installed'}:{sysconfig.get_path('purelib')}"
    command = [sys.executable, "-S", "-m", "reportgen", "demo", "elsewhere"]
    subprocess.run(command, cwd=tmp_path, env={"PYTHONPATH": paths}, check=True)
    assert "May 2008" in (tmp_path / "elsewhere/public/index.html").read_text()
