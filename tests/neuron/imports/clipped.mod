: Calcium that is kept between two bounds.
NEURON {
    SUFFIX clipped
    USEION ca READ ica WRITE cai
}
PARAMETER { least = 1e-4 (mM) most = 4e-4 (mM) }
ASSIGNED { ica (mA/cm2) cai (mM) }
STATE { ca (mM) }
BREAKPOINT {
    SOLVE state METHOD cnexp
    if (ca < least) { ca = least }
    if (ca > most) { ca = most }
    cai = ca
}
DERIVATIVE state { ca' = ica*(v + 50)*(-0.005) - 0.1*ca }
