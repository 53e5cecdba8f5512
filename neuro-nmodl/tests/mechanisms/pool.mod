: Linear equations that are coupled, with derivimplicit.
NEURON { SUFFIX pool USEION ca READ ica, cai WRITE cai RANGE drive }
UNITS { FARADAY = (faraday) (coulombs) }
PARAMETER { depth = 0.1 (um) tau = 5 (ms) rest = 1e-4 (mM) }
ASSIGNED { v ica (mA/cm2) cai (mM) drive (mM/ms) }
STATE { ca (mM) <1e-7> store (mM) }
INITIAL { ca = rest store = 3*rest }
BREAKPOINT { SOLVE state METHOD derivimplicit }
DERIVATIVE state {
    drive = -(10000)*ica/(2*FARADAY*depth)
    if (drive <= 0) { drive = 0 }
    ca' = drive + (rest - ca)/tau + (store - ca)*exp(v/50)
    store' = (ca - store)/2
    cai = ca
}
