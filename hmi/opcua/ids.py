"""Node ids. They are public, and the same in every run."""

from functools import lru_cache

from asyncua import ua

from plc.basics.catalogue import pascal_case
from plc.commands.messages import Subject

NAMESPACE = "urn:entrevia"
NAMESPACE_INDEX = 2
DIAGNOSTICS: Subject = ("plc", "diagnostics")
_OTHER_FOLDERS = {"Alarms", "Commands", "Diagnostics", "Enumerations", "Outputs", "Types"}

Ref = str | int
"""A node of ours by its string id, or a standard one by its number."""


def node_id(ref: Ref) -> ua.NodeId:
    return ua.NodeId(ref, NAMESPACE_INDEX if isinstance(ref, str) else 0)


def ref_of(node: ua.NodeId) -> Ref | None:
    ours = node.NamespaceIndex == NAMESPACE_INDEX and isinstance(node.Identifier, str)
    standard = node.NamespaceIndex == 0 and isinstance(node.Identifier, int)
    return node.Identifier if (ours or standard) and isinstance(node.Identifier, str | int) else None


@lru_cache(256)
def folder_of(kind: str) -> str:
    name = pascal_case(kind)
    if name.endswith("y") and name[-2:-1] not in "aeiou":
        name = f"{name[:-1]}ies"
    plural = name if name.endswith("s") else f"{name}es" if name.endswith(("x", "ch", "sh")) else f"{name}s"
    return f"Station{plural}" if plural in _OTHER_FOLDERS else plural


def object_of(subject: Subject) -> str:
    return "Diagnostics" if subject == DIAGNOSTICS else f"{folder_of(subject[0])}.{subject[1]}"


def output_of(tag: str) -> str:
    return f"Outputs.{tag}"
