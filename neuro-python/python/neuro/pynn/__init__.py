"""A back end of PyNN, which runs the models that were written for NEST, NEURON, Brian or neuromorphic hardware.

    import neuro.pynn as sim

    sim.setup(timestep=0.1)
    cells = sim.Population(100, sim.IF_cond_exp(i_offset=1.0))
    cells.record("spikes")
    sim.run(100.0)

`python -m neuro.pynn script.py` runs a script that imports another back end.
"""

# Every public name here is for scripts to use, as `__all__` at the end says.
# ruff: noqa: F401

import sys as _sys
from typing import Any as _Any

try:
    import pyNN as _pyNN
except ModuleNotFoundError as error:
    if error.name != "pyNN":
        raise
    raise ModuleNotFoundError("neuro.pynn needs PyNN: pip install PyNN", name="pyNN") from None

from pyNN import common as _common
from pyNN import errors, random, space
from pyNN.connectors import (
    AllToAllConnector,
    ArrayConnector,
    CloneConnector,
    CSAConnector,
    DisplacementDependentProbabilityConnector,
    DistanceDependentProbabilityConnector,
    FixedNumberPostConnector,
    FixedNumberPreConnector,
    FixedProbabilityConnector,
    FromFileConnector,
    FromListConnector,
    IndexBasedProbabilityConnector,
    OneToOneConnector,
)
from pyNN.network import Network
from pyNN.parameters import Sequence
from pyNN.random import GSLRNG, NumpyRNG, RandomDistribution
from pyNN.space import Space
from pyNN.standardmodels import ModelNotAvailable as _ModelNotAvailable
from pyNN.standardmodels import StandardCellType

from . import _simulator as simulator
from ._cells import (
    LIF,
    AdExp,
    EIF_cond_alpha_isfa_ista,
    EIF_cond_exp_isfa_ista,
    GIF_cond_exp,
    HH_cond_exp,
    IF_cond_alpha,
    IF_cond_exp,
    IF_cond_exp_gsfa_grr,
    IF_curr_alpha,
    IF_curr_delta,
    IF_curr_exp,
    IF_facets_hardware1,
    Izhikevich,
    PointNeuron,
)
from ._connectors import FixedTotalNumberConnector, NativeRNG, SmallWorldConnector
from ._control import (
    end,
    get_current_time,
    get_max_delay,
    get_min_delay,
    get_time_step,
    num_processes,
    rank,
    reset,
    run,
    run_until,
    setup,
)
from ._current_sources import ACSource, DCSource, NoisyCurrentSource, StepCurrentSource
from ._populations import Assembly, Population, PopulationView
from ._projections import Projection
from ._receptors import (
    CondAlphaPostSynapticResponse,
    CondBetaPostSynapticResponse,
    CondExpPostSynapticResponse,
    CurrExpPostSynapticResponse,
)
from ._spike_sources import SpikeSourceArray, SpikeSourceGamma, SpikeSourcePoisson, SpikeSourcePoissonRefractory
from ._synapses import (
    AdditivePotentiationMultiplicativeDepression,
    AdditiveWeightDependence,
    ElectricalSynapse,
    GutigWeightDependence,
    MultiplicativeWeightDependence,
    MultiQuantalSynapse,
    SimpleStochasticSynapse,
    SpikePairRule,
    StaticSynapse,
    STDPMechanism,
    StochasticTsodyksMarkramSynapse,
    TsodyksMarkramSynapse,
    Vogels2011Rule,
)

ExpPSR = CondExpPostSynapticResponse
AlphaPSR = CondAlphaPostSynapticResponse
BetaPSR = CondBetaPostSynapticResponse

# The procedural interface.
run_for = run
initialize = _common.initialize
set = _common.set
create = _common.build_create(Population)
connect = _common.build_connect(Projection, FixedProbabilityConnector, StaticSynapse)
record = _common.build_record(simulator)


def record_v(source: _Any, filename: str) -> None:
    """Records the potential of some cells. `end` writes the file."""
    record(["v"], source, filename)


def record_gsyn(source: _Any, filename: str) -> None:
    """Records the synaptic conductances of some cells. `end` writes the file."""
    record(["gsyn_exc", "gsyn_inh"], source, filename)


def list_standard_models() -> list[str]:
    """The names of the standard cell types that this back end has."""
    classes = [value for value in globals().values() if isinstance(value, type) and value is not StandardCellType]
    return [kind.__name__ for kind in classes if issubclass(kind, StandardCellType)]


class SpikeSourceInhGamma(_ModelNotAvailable):
    """neuro does not have this source."""


class MultiCompartmentNeuron(_ModelNotAvailable):
    """This back end has only point neurons. Cells with compartments can be written in neuro's own language."""


def _not_available(name: str) -> _Any:
    def refuse(*arguments: _Any, **keywords: _Any) -> None:
        raise errors.NoModelAvailableError(f"neuro has only PyNN's standard models, and so no `{name}`")

    return refuse


native_cell_type = _not_available("native_cell_type")
native_synapse_type = _not_available("native_synapse_type")
native_electrode_type = _not_available("native_electrode_type")

# PyNN's `get_simulator` imports a back end by its name, as `pyNN.neuro`.
_sys.modules["pyNN.neuro"] = _pyNN.neuro = _sys.modules[__name__]

__all__ = [name for name in dir() if not name.startswith("_")]
