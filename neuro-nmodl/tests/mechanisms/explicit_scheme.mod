: A kinetic scheme with the forward Euler method.
NEURON { SUFFIX explicit_scheme RANGE net }
ASSIGNED { v net }
STATE { a START 1 b c START 0.5 }
BREAKPOINT { SOLVE kin METHOD euler }
KINETIC kin {
    COMPARTMENT 2 {a c}
    ~ 2a + c <-> b (exp(v/50), 0.3)
    net = f_flux - b_flux
    ~ c << (0.1)
}
