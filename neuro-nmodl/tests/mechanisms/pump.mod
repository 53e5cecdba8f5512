: Equations that are not linear. NEURON takes derivimplicit although the file asks for cnexp.
NEURON { SUFFIX pump USEION ca READ ica WRITE cai RANGE out }
ASSIGNED { v ica out }
STATE { cai x }
INITIAL { x = 0.1 }
BREAKPOINT { SOLVE state METHOD cnexp }
DERIVATIVE state {
    out = 1e-3*cai/(cai + 2e-4)
    cai' = -0.5*ica - out
    x' = 1e3*cai + v/100 - exp(x)
}
