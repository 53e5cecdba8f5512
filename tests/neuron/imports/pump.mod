: Calcium with a buffer and a pump, as a kinetic scheme with volumes and a flux.
NEURON {
    SUFFIX pump
    USEION ca READ ica WRITE cai
}
PARAMETER { volume = 0.4 total = 0.01 (mM) bind = 20 (/mM-ms) release = 0.1 (/ms) }
ASSIGNED { ica (mA/cm2) }
STATE { cai (mM) free (mM) bound (mM) }
INITIAL {
    cai = 1e-4
    SOLVE buffered
}
BREAKPOINT { SOLVE scheme METHOD sparse }
LINEAR buffered {
    ~ free + bound = total
    ~ bind*1e-4*free = release*bound
}
KINETIC scheme {
    COMPARTMENT volume { cai free bound }
    ~ cai << (-0.05*ica - 0.02*cai)
    ~ cai + free <-> bound (bind*volume, release*volume)
    CONSERVE free + bound = total*volume
}
