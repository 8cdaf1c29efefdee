from plc.basics.expr import Var
from plc.export.loops import Loop
from plc.export.names import Scope
from plc.export.storage import Storage
from plc.export.tables import Tables
from plc.export.variables import Variables
from plc.logic.program import Coil


def test_an_and_of_two_elements_keeps_both_among_ors_of_one():
    a, b = ({name: Var(f"lock.{name}.{kind}") for name in "xyz"} for kind in "ab")
    rungs = [Coil("lock.x.q", a["x"] | b["x"]), Coil("lock.y.q", a["y"] | b["y"]), Coil("lock.z.q", a["x"] & b["y"])]
    storage = Storage({}, scope := Scope([]))
    storage.add(f"lock.{name}.{kind}" for name in "xyz" for kind in "abq")
    text = "\n".join(Loop(rungs, Variables(storage, {}, scope), Tables(scope)).lines())
    assert "ok := ok AND g_lock_a[lock_x];" in text
    assert "ok := ok AND g_lock_b[lock_y];" in text
