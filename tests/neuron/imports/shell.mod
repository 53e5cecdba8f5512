: Calcium in a shell, kept in a state of its own of which the ion's concentration is a copy.
NEURON {
    SUFFIX shell
    USEION ca READ ica, cai WRITE cai
    RANGE rest
}
UNITS { FARADAY = (faraday) (coulomb) }
PARAMETER { depth = 0.5 (um) tau = 20 (ms) rest = 2e-4 (mM) }
ASSIGNED { ica (mA/cm2) cai (mM) }
STATE { ca (mM) }
INITIAL { ca = rest cai = ca }
BREAKPOINT { SOLVE state METHOD derivimplicit }
DERIVATIVE state {
    ca' = -(1e4)*ica/(2*FARADAY*depth) + (rest - ca)/tau
    cai = ca
}
