: LINEAR, whose first pivot is 0, and NONLINEAR.
NEURON { SUFFIX algebra NONSPECIFIC_CURRENT i }
ASSIGNED { v i }
STATE { a b c x z }
INITIAL { x = 1 z = 1 }
BREAKPOINT {
    SOLVE lines
    SOLVE curves
    i = a*x
}
LINEAR lines {
    LOCAL k
    k = v/50
    ~ b + 2*c = k
    ~ 3*a - b*(k + 4) = 1 - c/2
    ~ a + b + c = 1
}
NONLINEAR curves {
    ~ x*x + z*z = 4 + v/40
    ~ z = exp(x - 1)
}
