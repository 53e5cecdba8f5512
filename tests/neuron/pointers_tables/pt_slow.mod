: A current of an ion of its own, with arrays, and a time constant that the script gives as a table.
NEURON {
    SUFFIX pt_slow
    USEION x READ ex WRITE ix VALENCE -1
    RANGE g
    GLOBAL half
}
PARAMETER { g[2] (S/cm2) half[2] (mV) }
ASSIGNED { v (mV) ex (mV) ix (mA/cm2) diam (um) area (um2) }
STATE { a b }
FUNCTION_TABLE tau(v (mV)) (ms)
INITIAL { a = steady(0) b = steady(1) }
BREAKPOINT {
    SOLVE gates METHOD cnexp
    ix = (g[0]*a + g[1]*b)*(v - ex)*20/diam
}
DERIVATIVE gates {
    a' = (steady(0) - a)/tau(v)
    b' = (steady(1) - b)/4
}
FUNCTION steady(k) { steady = 1/(1 + exp((half[k] - v)/8)) }
FUNCTION total() { total = (g[0] + g[1])*area }
