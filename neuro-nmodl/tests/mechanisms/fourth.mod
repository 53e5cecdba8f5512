: The Runge-Kutta method.
NEURON { SUFFIX fourth RANGE sum }
ASSIGNED { v sum }
STATE { x START 1 z }
BREAKPOINT { SOLVE state METHOD runge }
DERIVATIVE state {
    x' = -z*z + v/100
    z' = x + sin(3*t)
    sum = x + z
}
