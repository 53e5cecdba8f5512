"""The functions and variables of NEURON's library, libnrniv, that this package uses.

A function that may throw a C++ exception is given only as an address. The exception would tear through Python's own
frames, so such a function is reached through `_hooks.Continue` or `_hooks.call_guarded`.
"""

import ctypes
import os
from ctypes import c_bool, c_char_p, c_double, c_int, c_void_p
from typing import Any

from neuron import h as h

from .._errors import RunError
from ._version import ADVICE

try:
    # The copy that Python's module `neuron` has loaded already, wherever it lies.
    _library = ctypes.CDLL("libnrniv.so", mode=os.RTLD_NOLOAD)
except OSError:
    raise RunError(f"this build of NEURON has no libnrniv.so. {ADVICE}") from None


def address(symbol: str) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.in_dll(_library, symbol))
    except ValueError:
        raise RunError(f"this build of NEURON lacks the symbol {symbol}. {ADVICE}") from None


def _function(symbol: str, result: Any, *arguments: Any) -> Any:
    # This kind of function keeps Python's lock, which NEURON needs when it calls back into Python.
    return ctypes.PYFUNCTYPE(result, *arguments)(address(symbol))


def _int(symbol: str) -> c_int:
    return c_int.from_address(address(symbol))


def _pointer(symbol: str) -> c_void_p:
    return c_void_p.from_address(address(symbol))


def virtual_table(name: str) -> int:
    """The first word of each object of the C++ class `name`."""
    return address(f"_ZTV{len(name)}{name}") + 16


_P, _I, _D, _S = c_void_p, c_int, c_double, c_char_p

# The interpreter. The types of symbols are numbers from its grammar.
NUMBER_TYPE, VARIABLE_TYPE, PROCEDURE_TYPE = 259, 263, 271
t, dt, celsius = (c_double.from_address(address(name)) for name in ("t", "dt", "celsius"))
secondorder, stoprun, interrupted = _int("secondorder"), _int("stoprun"), _int("hoc_intset")
has_windows, return_type = _int("hoc_usegui"), _int("hoc_return_type_code")
program_counter = _pointer("hoc_pc")
symbols, built_in_symbols = _pointer("hoc_symlist"), _pointer("hoc_built_in_symlist")
top_level_symbols = _pointer("hoc_top_level_symlist")
table_lookup = _function("_Z16hoc_table_lookupPKcP7Symlist", _P, _S, _P)
variable_address = _function("nrn_symbol_dataptr", _P, _P)
has_argument = _function("_Z5ifargi", _I, _I)
is_number, is_text = _function("_Z17hoc_is_double_argi", _I, _I), _function("_Z14hoc_is_str_argi", _I, _I)
is_object, is_pointer = _function("_Z17hoc_is_object_argi", _I, _I), _function("_Z18hoc_is_pdouble_argi", _I, _I)
number_argument, text_argument = _function("_Z10hoc_getargi", _P, _I), _function("_Z11hoc_gargstri", _S, _I)
object_argument = _function("_Z13hoc_objgetargi", _P, _I)
# C++ returns an object by writing it to a place that is passed as a hidden first argument.
handle_argument = _function(
    "_ZN6neuron2oc6detail18hoc_get_arg_helperINS_9container11data_handleIdEEE4implEm", _P, _P, ctypes.c_size_t
)
place_argument = _function("_Z16nrn_seg_or_x_argiPP7SectionPd", None, _I, _P, _P)
is_segment = ctypes.PYFUNCTYPE(_I, _P)(_pointer("nrnpy_ob_is_seg").value or 0)
number_on_stack = _function("_Z21hoc_look_inside_stackIdERKT_i", _P, _I)
return_number = _function("_Z12hoc_retpushxd", None, _D)
add_reference = _function("_Z11hoc_obj_refP6Object", None, _P)
drop_reference = _function("_Z13hoc_obj_unrefP6Object", None, _P)
object_name = _function("_Z15hoc_object_nameP6Object", _P, _P)
section_name = _function("_Z7secnameP7Section", _S, _P)
resize_vector = _function("_Z13vector_resizeP8IvocVecti", None, _P, _I)
append_number = _function("_Z13vector_appendP8IvocVectd", None, _P, _D)
register_class = _function(
    "_Z13class2oc_basePKcPFPvP6ObjectEPFvS1_EP11Member_funcP19Member_ret_obj_funcP19Member_ret_str_func",
    *(None, _S, *[_P] * 5),
)
# A harmless C function, which makes and destroys the objects of a class without data.
DO_NOTHING = address("getpid")
RAISE_ERROR = address("_Z13hoc_execerrorPKcS0_")
RUN_COMMAND, RUN_PLAYED_STATEMENT = address("_ZN10HocCommand7executeEb"), address("_ZN8StmtInfo8play_oneEd")
delete_command = _function("_ZN10HocCommandD0Ev", None, _P)

# Registering mechanisms.
_REGISTER = "PPKcPFvP4PropEPFvRKN6neuron18model_sorted_tokenEP9NrnThreadP9Memb_listiESF_SF_SF_ii"
register_density = _function("_Z13register_mech" + _REGISTER, None, *[_P] * 6, _I, _I)
register_point = _function(
    "_Z19point_register_mech" + _REGISTER + "PFPvP6ObjectEPFvSG_EP11Member_func", _I, *[_P] * 6, _I, _I, _P, _P, _P
)
register_fields = _function(
    "_ZN6neuron9mechanism6detail20register_data_fieldsEiRKSt6vectorISt4pairIPKciESaIS6_EERKS2_IS3_IS5_S5_ESaISB_EE",
    *(None, _I, _P, _P),
)
register_defaults = _function("_Z25hoc_register_parm_defaultiPKSt6vectorIdSaIdEE", None, _I, _P)
register_methods = _function("_Z23hoc_register_npy_directiP17NPyDirectMechFunc", None, _I, _P)
register_globals = _function("_Z16hoc_register_varP8DoubScalP7DoubVecP8VoidFunc", None, _P, _P, _P)
register_units = _function("_Z18hoc_register_unitsiP12HocParmUnits", None, _I, _P)
register_setdata = _function("_Z16_nrn_setdata_regiPFvP4PropE", None, _I, _P)
register_text = _function("_Z18hoc_reg_nmodl_textiPKc", None, _I, _P)
register_file = _function("_Z22hoc_reg_nmodl_filenameiPKc", None, _I, _P)
# What `register_ion` takes for a USEION statement without VALENCE.
NO_VALENCE = -10000.0
register_ion = _function("_Z7ion_regPKcd", None, _S, _D)
register_artificial = _function("_Z15add_nrn_artcellii", None, _I, _I)
register_spike_source = _function("_Z21add_nrn_has_net_eventi", None, _I)
register_concentration_writer = _function("_Z15nrn_writes_concii", None, _I, _I)
need_mechanism = _function("_Z9need_membP6Symbol", _P, _P)
promote_ion = _function("_Z11nrn_promoteP4Propii", None, _P, _I, _I)
note_concentration_write = _function("_Z20nrn_check_conc_writeP4PropS0_i", None, _P, _P, _I)
allocate_data = _function("_Z20nrn_prop_datum_allociiP4Prop", _P, _I, _I, _P)
CREATE_POINT, LOCATE_POINT = address("_Z20create_point_processiP6Object"), address("_Z17loc_point_processiPv")
DESTROY_POINT, HAS_LOCATION = address("_Z21destroy_point_processPv"), address("_Z13has_loc_pointPv")
GET_LOCATION = address("_Z21get_loc_point_processPv")
VOID_POINTER_TYPE = address("_ZTIPv")
moving_instance, allocating_node = _pointer("nrn_point_prop_"), _pointer("nrn_alloc_node_")

# The tables that have an entry for each type of mechanism.
mechanism_count = _int("n_memb_func")
mechanism_functions, mechanism_lists = _pointer("memb_func"), _pointer("memb_list")
mechanism_order, is_artificial = _pointer("memb_order_"), _pointer("nrn_is_artificial_")
mechanism_texts, mechanism_files = _pointer("nrn_nmodl_text_"), _pointer("nrn_nmodl_filename_")
receivers, weight_counts = _pointer("pnt_receive"), _pointer("pnt_receive_size")
point_templates = _pointer("nrn_pnt_template_")
is_ion = _function("_Z10nrn_is_ioni", _I, _I)
ion_charge = _function("_Z14nrn_ion_chargeP6Symbol", _D, _P)
field_columns = _function("_ZN6neuron9mechanism13get_data_ptrsIdEEPKPT_i", _P, _I)

# The cells.
threads, thread_count = _pointer("nrn_threads"), _int("nrn_nthread")
tree_changed, lists_changed, shape_changed = _int("tree_changed"), _int("v_structure_change"), _int("diam_changed")
structure_changes, shape_changes = _int("structure_change_cnt"), _int("diam_change_cnt")
keeps_membrane_current = c_bool.from_address(address("nrn_use_fast_imem"))
voltages, areas = (
    _function(name, _P, _P) for name in ("_ZN9NrnThread20node_voltage_storageEv", "_ZN9NrnThread17node_area_storageEv")
)
node_voltage = _function("_Z29_nrn_mechanism_access_voltageP4Node", _P, _P)
effects_on_parents = _function("_ZN9NrnThread14node_a_storageEv", _P, _P)
node_area = _function("_Z30_nrn_mechanism_get_area_handleP4Node", _P, _P, _P)
membrane_currents = _function("_ZN9NrnThread20node_sav_rhs_storageEv", _P, _P)
instance_at = _function("_Z13nrn_mechanismiP4Node", _P, _I, _P)
instance_field = _function("_Z27_nrn_mechanism_access_paramP4Propii", _P, _P, _I, _I)
instance_identity = _function("_Z16_nrn_get_prop_idP4Prop", _P, _P, _P)
node_at = _function("_Z10node_exactP7Sectiond", _P, _P, _D)
UPDATE_LISTS, UPDATE_SHAPE = address("_Z15v_setup_vectorsv"), address("_Z11recalc_diamv")
VERIFY_STRUCTURE, RUN_HANDLERS = address("_Z16verify_structurev"), address("_Z11nrn_fihexeci")

# Events.
solver = _pointer("net_cvode_instance")
clear_queue = _function("_Z17clear_event_queuev", None)
remove_from_queue = _function("_ZN6TQueue6removeEP6TQItem", None, _P, _P)
free_hoc_event = _function("_ZN8HocEvent6hefreeEv", None, _P)
fire_gid = _function("_Z13nrn_fake_fireidi", None, _I, _D, _I)
has_bin_queue = c_bool.from_address(address("nrn_use_bin_queue_"))
has_transfers, process_count = _pointer("nrnthread_v_transfer_"), _int("nrnmpi_numprocs")
variable_step_is_on = _int("cvode_active_")

# Random numbers. The keys are NMODL's name and the number of arguments without the stream.
new_stream = _function("_Z19nrnran123_newstreamv", _P)
play_random = _function("nrn_random_play", None)
_STREAM = "P15nrnran123_State"
_DRAWS: dict[tuple[str, int], tuple[Any, ...]] = {
    ("random_uniform", 0): (f"_Z17nrnran123_uniform{_STREAM}", _D, _P),
    ("random_uniform", 2): (f"_Z17nrnran123_uniform{_STREAM}dd", _D, _P, _D, _D),
    ("random_negexp", 0): (f"_Z16nrnran123_negexp{_STREAM}", _D, _P),
    ("random_negexp", 1): (f"_Z16nrnran123_negexp{_STREAM}d", _D, _P, _D),
    ("random_normal", 0): (f"_Z16nrnran123_normal{_STREAM}", _D, _P),
    ("random_normal", 2): (f"_Z16nrnran123_normal{_STREAM}dd", _D, _P, _D, _D),
    ("random_dpick", 0): (f"_Z17nrnran123_dblpick{_STREAM}", _D, _P),
    ("random_ipick", 0): (f"_Z15nrnran123_ipick{_STREAM}", ctypes.c_uint32, _P),
    ("random_setseq", 1): (f"_Z16nrnran123_setseq{_STREAM}d", None, _P, _D),
    ("random_setids", 3): (f"_Z16nrnran123_setids{_STREAM}jjj", None, _P, *[ctypes.c_uint32] * 3),
    ("nrn_random_pick", 0): ("_Z15nrn_random_pickP4Rand", _D, _P),
    ("scop_random", 0): ("_Z11scop_randomv", _D),
    ("normrand", 2): ("_Z8normranddd", _D, _D, _D),
    ("exprand", 1): ("_Z7exprandd", _D, _D),
    ("poisrand", 1): ("_Z8poisrandd", _I, _D),
    ("set_seed", 1): ("_Z8set_seedd", None, _D),
}
draws = {key: _function(*signature) for key, signature in _DRAWS.items()}
# Those that the engine can call without Python.
PLAIN_DRAWS = {
    name: address(signature[0])
    for (name, count), signature in _DRAWS.items()
    if signature[1:] == (_D, _P) and name != "nrn_random_pick" or name == "normrand"
}
