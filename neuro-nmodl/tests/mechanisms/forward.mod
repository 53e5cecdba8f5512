: The forward Euler method.
NEURON { SUFFIX forward RANGE slope }
ASSIGNED { v slope }
STATE { x START 1 z }
BREAKPOINT { SOLVE state METHOD euler }
DERIVATIVE state {
    x' = -z*z + v/100
    z' = x + sin(t)
    slope = x' + z'
}
