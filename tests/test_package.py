"""The shape of the source tree, and of the wheel made from it."""

import ast
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

from ctgexp._moved import MODULES
from ctgexp.system import versions

ROOT = Path(__file__).parents[1]
# Every module and package of ctgexp. Each may import only those before it.
LAYERS = (
    *("types", "errors", "system", "data", "signal", "interpretation", "encoders", "networks", "learners"),
    *("evaluation", "analysis", "report", "config", "tracking", "inference", "model", "runs", "sweeps"),
    *("viewer", "api", "cli", "tools"),
)
LIBRARY_USERS = {
    "mlflow": {"tracking"},
    "pytorch_lightning": {"learners", "config"},
    "optuna": {"sweeps"},
    "hydra": {"config", "sweeps", "cli"},
    "omegaconf": {"config", "runs", "sweeps", "cli"},
}


def imports(layer):
    """The libraries and the layers that it imports, anywhere in its files."""
    path, names = ROOT / "ctgexp" / layer, set()
    for file in path.rglob("*.py") if path.is_dir() else [path.with_suffix(".py")]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                names |= {prefix + alias.name for alias in node.names}
    ours = {name.split(".")[1] for name in names if name.startswith("ctgexp.")} - {"_moved"}
    return {name.partition(".")[0] for name in names}, ours


def test_imports_run_one_way():
    assert {path.stem for path in ROOT.glob("ctgexp/[!_]*.py")} == {"errors", "types"}
    assert {path.stem for path in ROOT.glob("ctgexp/[!_.]*")} - {"py", "references"} == set(LAYERS)
    for position, layer in enumerate(LAYERS):
        libraries, layers = imports(layer)
        assert layers <= set(LAYERS[: position + 1]), layer
        assert not [name for name in libraries if layer not in LIBRARY_USERS.get(name, LAYERS)], layer


def test_the_wheel_holds_the_configs_and_presets(workspace):
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", workspace]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(workspace.glob("*.whl"))).extractall(workspace)
    command = [sys.executable, "-m", "ctgexp", "experiment=gaf_capsnet", "--cfg", "job"]
    assert "scale: window" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert (workspace / "ctgexp/conf/experiment/gaf_capsnet.yaml").is_file()
    assert (workspace / "ctgexp/report/page.html").is_file()
    assert (
        0
        < sum(path.stat().st_size for path in workspace.glob("ctgexp/signal/false_signal/weights/*.npz"))
        < 1e6
    )


def test_the_commit_is_known_in_a_checkout_and_after_an_install_from_git(monkeypatch):
    recorded = SimpleNamespace(read_text=lambda name: '{"vcs_info": {"commit_id": "0123456789abcdef"}}')
    monkeypatch.setattr(versions, "distribution", lambda name: recorded)
    if (ROOT / ".git").exists():
        head = subprocess.check_output(["git", "-C", ROOT, "rev-parse", "HEAD"], text=True)
        assert versions.versions.__wrapped__()["commit"].startswith(head[:12])
    monkeypatch.setattr(versions, "_commit", lambda folder: None)
    assert versions.versions.__wrapped__()["commit"] == "0123456789ab"


def test_former_module_paths_give_the_present_modules():
    assert [was for was, now in MODULES.items() if import_module(was) is not import_module(now)] == []
    command = [sys.executable, "-m", "ctgexp.learners.trace", "--help"]
    assert "--updates" in subprocess.check_output(command, text=True)
