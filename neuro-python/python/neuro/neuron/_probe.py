"""Tries the memory layout of `_memory.py` on a small model, in a forked process that is free to crash."""

import faulthandler
import os
import resource
import warnings

from .._errors import RunError
from . import _library as nrn
from . import _memory as memory
from ._events import Delivery, events
from ._hooks import call_guarded
from ._mechanism import CAPACITANCE, fields_of, type_named
from ._version import ADVICE


def _layout_holds() -> bool:
    h, word, number = nrn.h, memory.word, memory.number
    section = h.Section(name="probe")
    section.insert("pas")
    section.v, section.cm = -12.5, 3.25
    synapse, times, trace = h.ExpSyn(section(0.5)), h.Vector([7.5]), h.Vector([8.5])
    connection = h.NetCon(section(0.5)._ref_v, synapse, -3.5, 4.5, 5.5, sec=section)
    connection.record(times)
    trace.record(section(0.5)._ref_v, 6.5)
    h("proc neuro_probe() { hoc_ac_ = 9.5 }")
    call_guarded(nrn.UPDATE_SHAPE)
    events.clear()
    connection.event(1e9)

    *_, found = memory.objects_of(memory.template("NetCon"))
    source, point = word(found + memory.Connection.SOURCE), word(found + memory.Connection.TARGET)
    node, thread, solver = word(point + memory.Point.NODE), memory.start_of(nrn.threads), memory.start_of(nrn.solver)
    index = memory.integer(node + memory.Node.INDEX)
    record = int(memory.pointers_in(word(solver + memory.Solver.PLAYS_AND_RECORDS))[-1])
    procedure = memory.find_symbol("neuro_probe", nrn.top_level_symbols.value)
    constant = word(word(word(procedure + memory.Symbol.VALUE) + memory.Procedure.SYMBOLS))
    pairs = [
        (events.take_from_neuron(), Delivery(1e9, found)),
        (number(found + memory.Connection.DELAY), 4.5),
        (number(word(found + memory.Connection.WEIGHTS)), 5.5),
        (number(source + memory.Source.THRESHOLD), -3.5),
        (memory.target_of(source + memory.Source.VARIABLE), nrn.voltages(thread) + 8 * index),
        (number(nrn.voltages(thread) + 8 * index), -12.5),
        (list(memory.view_of(word(source + memory.Source.TIMES))), [7.5]),
        (source in memory.pointers_in(word(solver + memory.Solver.SOURCES)), True),
        (word(word(thread + memory.Thread.NODES) + 8 * index), node),
        (abs(number(node + memory.Node.CONDUCTANCE) * section(0.5).ri() - 1) < 1e-9, True),
        (number(nrn.instance_field(nrn.instance_at(CAPACITANCE, node), 0, 0)), 3.25),
        (memory.short(word(point + memory.Point.INSTANCE) + memory.Instance.TYPE), type_named("ExpSyn")),
        (list(fields_of(type_named("pas")))[:2], ["g", "e"]),
        (number(record + memory.PlayOrRecord.RECORD_INTERVAL), 6.5),
        (list(memory.view_of(word(record + memory.PlayOrRecord.VALUES))), [8.5]),
        (number(solver + memory.Solver.ABSOLUTE_TOLERANCE), h.CVode().atol()),
        (memory.short(procedure + memory.Symbol.TYPE), nrn.PROCEDURE_TYPE),
        (memory.short(constant + memory.Symbol.TYPE), nrn.NUMBER_TYPE),
        (memory.short(memory.find_symbol("celsius") + memory.Symbol.TYPE), nrn.VARIABLE_TYPE),
    ]
    return all(got == expected for got, expected in pairs)


def check_layout() -> None:
    if nrn.thread_count.value > 1:
        raise RunError("call neuro.neuron.enable before ParallelContext.nthread")
    reader, writer = os.pipe()
    with warnings.catch_warnings():
        # Python warns of a fork beside other threads. The child takes none of their locks, and never returns.
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child == 0:
        try:
            faulthandler.disable()
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            if _layout_holds():
                os.write(writer, b"y")
        finally:
            os._exit(0)
    os.close(writer)
    with open(reader, "rb") as answer:
        holds = answer.read() == b"y"
    os.waitpid(child, 0)
    if not holds:
        raise RunError(f"this build of NEURON lays out its data in a way that neuro does not know. {ADVICE}")
