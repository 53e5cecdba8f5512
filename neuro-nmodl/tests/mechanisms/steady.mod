: STEADYSTATE of a DERIVATIVE block in a file that is thread safe, for which NEURON takes a step of 1e-9 ms.
NEURON { SUFFIX steady }
STATE { x z }
INITIAL { SOLVE state STEADYSTATE derivimplicit }
BREAKPOINT { SOLVE state METHOD derivimplicit }
DERIVATIVE state {
    x' = 2 + v/100 - x*x*z
    z' = 1 + x - 2*z
}
