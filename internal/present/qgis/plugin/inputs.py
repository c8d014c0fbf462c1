"""Typed access to what the user filled in. Whatever was left empty is None."""

from dataclasses import dataclass
from typing import Any, Dict, Optional

from qgis.core import NULL, QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException

from .parameters import CHOICES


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

    def count(self, name: str) -> Optional[int]:
        return self.algorithm.parameterAsInt(self.values, name, self.context) if self.given(name) else None

    def amount(self, name: str) -> Optional[float]:
        return self.algorithm.parameterAsDouble(self.values, name, self.context) if self.given(name) else None

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.values, name, self.context))

    def choice(self, name: str) -> str:
        index: int = self.algorithm.parameterAsEnum(self.values, name, self.context)
        return list(CHOICES[name])[index]

    def source(self, name: str) -> Any:
        source = self.algorithm.parameterAsSource(self.values, name, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.values, name))
        return source
