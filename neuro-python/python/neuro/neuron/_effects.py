"""What a mechanism's code asks of NEURON: random numbers, printing, and the hoc objects that a script attached."""

import sys

from .._errors import RunError
from . import _library as nrn
from ._mechanism import Mechanism
from ._memory import view_of, word
from ._refusals import Refusal


def _attached(mechanism: Mechanism, instance: int, slot: int) -> int:
    return word(mechanism.attachment_cell(instance, slot)) if instance or slot in mechanism.shared_addresses else 0


def _draw(mechanism: Mechanism, instance: int, name: str, slot: int | None, arguments: tuple[float, ...]) -> float:
    if name == "random_setids":
        arguments = tuple(int(value) for value in (*arguments, 0, 0)[:3])
    function = nrn.draws.get((name, len(arguments)))
    if function is None:
        raise Refusal(f"{name} with {len(arguments)} arguments, in {mechanism.file}")
    if slot is None:
        return float(function(*arguments) or 0)
    stream = _attached(mechanism, instance, slot)
    if not stream:
        raise RunError(f"{mechanism.name} draws a random number before the script has given it a stream")
    return float(function(stream, *arguments) or 0)


def _use_vector(mechanism: Mechanism, vector: int, name: str, arguments: tuple[float, ...]) -> float:
    if name == "vector_length":
        return len(view_of(vector)) if vector else 0
    index = int(arguments[0])
    if vector and name == "resize_vector":
        nrn.resize_vector(vector, index)
        return 0.0
    if not vector or not 0 <= index < len(view_of(vector)):
        raise RunError(f"the Vector of {mechanism.name} has no element {index}")
    if name == "set_vector_element":
        view_of(vector)[index] = arguments[1]
    return float(view_of(vector)[index])


def perform(mechanism: Mechanism, instance: int, name: str, slot: int | None, *arguments: float) -> float:
    """Carries out one effect for the instance at the address `instance`.

    `slot` is the variable that the effect concerns, or the index of a FUNCTION_TABLE.
    """
    if name == "print":
        sys.stdout.write(str(arguments[0]))
    elif name == "stop":
        nrn.stoprun.value = 1
    elif slot is not None and name == "table_function":
        if slot not in mechanism.tables:
            function = mechanism.description["table_functions"][slot]["name"]
            raise RunError(f"the FUNCTION_TABLE {function} of {mechanism.name} has no values: call table_{function}")
        return mechanism.tables[slot](arguments[0])
    elif slot is not None and name == "is_set":
        return float(_attached(mechanism, instance, slot) != 0)
    elif slot is not None and "vector" in name:
        return _use_vector(mechanism, _attached(mechanism, instance, slot), name, arguments)
    else:
        return _draw(mechanism, instance, name, slot, arguments)
    return 0.0
