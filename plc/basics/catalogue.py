"""A vocabulary as plain data, from which an HMI in another process builds its methods and forms."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from plc.basics.syntax import Verb


class ParameterEntry(BaseModel, frozen=True, defer_build=True):
    name: str
    kind: str
    required: bool = True
    keyword: bool = False
    choices: tuple[str, ...] = ()
    names: str | None = None
    """The key, in `Catalogue.names`, of the names that it may take."""


class VerbEntry(BaseModel, frozen=True, defer_build=True):
    name: str
    method: str
    usage: str
    help: str
    role: str = "signaller"
    emergency: bool = False
    query: bool = False
    parameters: tuple[ParameterEntry, ...] = ()

    def words(self, arguments: Mapping[str, str]) -> list[str]:
        words = self.name.split()
        for parameter in self.parameters:
            if value := arguments.get(parameter.name):
                words += [parameter.name, value] if parameter.keyword else [value]
        return words


class Catalogue(BaseModel, defer_build=True):
    verbs: list[VerbEntry] = []
    names: dict[str, list[str]] = {}


def pascal_case(text: str) -> str:
    return "".join(word.capitalize() for word in text.replace("-", " ").replace("_", " ").split())


def catalogue_of(verbs: Iterable[Verb[Any]], layout: object) -> Catalogue:
    """The verbs that have a use at this station."""
    catalogue = Catalogue()
    for verb in sorted(verbs, key=lambda verb: verb.name):
        if "applies" in verb.options and not verb.options["applies"](layout):
            continue
        parameters = tuple(
            ParameterEntry(**vars(each), names=each.name_of.what if each.name_of else None) for each in verb.parameters
        )
        fields = {"method": pascal_case(verb.name), **verb.options}
        catalogue.verbs.append(
            VerbEntry(name=verb.name, usage=verb.usage, help=verb.help, parameters=parameters, **fields)
        )
        catalogue.names |= {p.name_of.what: list(p.name_of.known(layout)) for p in verb.parameters if p.name_of}
    return catalogue
