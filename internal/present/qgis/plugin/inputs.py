"""Typed access to what the user filled in. Whatever was left empty is None."""

from dataclasses import dataclass
from typing import Any, Dict, Optional

from qgis.core import NULL, QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException

from .question import Input


@dataclass(frozen=True)
class Inputs:
    algorithm: QgsProcessingAlgorithm
    values: Dict[str, Any]
    context: QgsProcessingContext

    def title(self, name: str) -> str:
        return str(self.algorithm.parameterDefinition(name).description())

    def given(self, name: str) -> bool:
        return self.values.get(name) not in (None, NULL, "")

    def text(self, name: str) -> Optional[str]:
        return self.algorithm.parameterAsString(self.values, name, self.context) if self.given(name) else None

    def amount(self, name: str) -> Optional[float]:
        return self.algorithm.parameterAsDouble(self.values, name, self.context) if self.given(name) else None

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.values, name, self.context))

    def position(self, name: str) -> int:
        return int(self.algorithm.parameterAsEnum(self.values, name, self.context))

    def value(self, described: Input) -> object:
        """An input of the query that is neither a set nor a polygon, as olq.submit takes it."""
        name = described.parameter
        if described.kind == "choice":
            return described.values[self.position(name)]
        if not self.given(name):
            return None
        if described.kind == "integer":
            return self.algorithm.parameterAsInt(self.values, name, self.context)
        return {"number": self.amount, "boolean": self.flag, "text": self.text}[described.kind](name)

    def source(self, name: str) -> Any:
        source = self.algorithm.parameterAsSource(self.values, name, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.values, name))
        return source
