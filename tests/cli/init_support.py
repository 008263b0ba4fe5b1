import re
from unittest.mock import patch

import yaml

from outlast.cli import interview
from outlast.flows.trial import trial_totals


def init(workspace, *files, totals=False):
    """The trial run behind the totals takes most of the time, so it is made only for a test that reads them."""
    with patch.object(interview, "MAX_TRIAL_ROWS", interview.MAX_TRIAL_ROWS if totals else -1):
        ended = workspace.command("init", *files)
    assert ended.status == 0, ended.err
    return yaml.load((workspace.folder / "outlast.yaml").read_text(), yaml.BaseLoader)["sources"] or {}, ended.err


def answer(workspace, keys):
    path = workspace.folder / "outlast.yaml"
    assert f"# answer: {keys}" in path.read_text()
    path.write_text(path.read_text().replace(f"# answer: {keys}", f"answer: {keys}"))


def group_totals(workspace):
    """What a run would count, without its analyses."""
    text = (workspace.folder / "outlast.yaml").read_text()
    return trial_totals(re.sub(r"    path: (?!/)", f"    path: {workspace.folder}/", text))
