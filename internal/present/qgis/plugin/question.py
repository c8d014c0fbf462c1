"""The inputs of a query, as olqd described them when it wrote this plugin."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import List


@dataclass(frozen=True)
class Input:
    column: str  # of olq.queries
    kind: str  # text, integer, number, boolean, choice, set or polygon
    default: str  # empty for NULL
    most: float  # 0 for no limit
    table: str  # that holds a set
    values: List[str]  # of a choice
    labels: List[str]
    advanced: bool
    label: str
    help: str
    needed_by: List[str]  # objectives
    missing: str  # what to say when one of those lacks it

    @property
    def parameter(self) -> str:
        return self.column.upper()

    @property
    def layer(self) -> str:
        """The parameter that gives a set as a layer: CLIENTS for client_set."""
        return self.parameter.replace("_SET", "S")


INPUTS = {
    described["column"]: Input(**described)
    for described in json.loads(Path(__file__).with_name("question.json").read_text(encoding="utf-8"))
}
SETS = [each for each in INPUTS.values() if each.kind == "set"]
