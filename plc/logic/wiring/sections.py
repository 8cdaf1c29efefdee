"""Sections, collars and the start-up hold."""

from plc.basics.expr import Expr, In, Var, const, needs
from plc.layout.detection import counted_sections
from plc.layout.values import to_ms
from plc.logic import terms
from plc.logic.blocks.basic import LATCH, STARTUP
from plc.logic.blocks.field import SECTION
from plc.logic.builder import Builder, Stage


def wire_sections(b: Builder) -> None:
    hold = {"hold": to_ms(b.settings.approach_release_s)}
    b.instance(Stage.FIELD, terms.STARTUP, STARTUP, ("station", b.layout.file.name), hold)
    counted = set(counted_sections(b.layout))
    for name in b.layout.sections:
        reads_clear, valid = b.input(f"section.{name}.clear"), f"section.{name}.valid"
        b.instance(
            Stage.FIELD,
            f"section.{name}",
            SECTION,
            ("section", name),
            {"clear_delay": to_ms(b.settings.clear_delay_s)},
            # A fresh reading of an axle counter is not enough, so there an earlier rung says whether it is valid.
            valid=Var(valid) if name in counted else b.validity(valid, reads_clear),
            reads_clear=reads_clear,
            delayed=const(to_ms(b.settings.clear_delay_s) > 0),
        )
    for name in b.layout.sections:
        b.coil(Stage.FIELD, terms.needs_clear(name).name, _is_clear(name))


def _is_clear(name: str) -> Expr:
    section = f"section.{name}"
    return (
        needs(~terms.section_train(name), "section", name, "is occupied")
        & needs(~In(section, ("unknown",)), "section", name, "has no valid reading")
        & needs(~In(section, ("recovering",)), "section", name, "has not yet read clear for long enough")
    )


def wire_collars(b: Builder) -> None:
    signals = [name for name, signal in b.layout.signals.items() if signal.type.aspects]
    for kind, names in (("signal", signals), ("point", b.layout.points), ("track", b.layout.file.tracks)):
        for name in names:
            collar = terms.collar_name(kind, name)
            put_on, take_off = b.command(f"{collar}.put_on"), b.command(f"{collar}.take_off")
            b.instance(Stage.FIELD, collar, LATCH, (kind, name), turn_on=put_on, turn_off=take_off)
