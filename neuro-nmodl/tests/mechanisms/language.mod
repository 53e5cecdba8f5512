TITLE Expressions, loops, constants and the functions that NEURON provides
COMMENT
The word ENDCOMMENT within a line does not end a comment.
ENDCOMMENT
NEURON {
    POINT_PROCESS Language
    ELECTRODE_CURRENT i
    RANGE constants, signs, whole, steps, recursive, jumps, ghk, library, order, found, logic
}
UNITS {
    (mV) = (millivolt)
    R = (k-mole) (joule/degC)
    KF = (faraday) (kilocoulombs)
    E = (e) (1-19 coul)
    PER = (mV/ms) (volt/sec)
    CUBE = (liter) -> (micron3)
}
CONSTANT { exact = 1.23456789012 }
INDEPENDENT { t FROM 0 TO 1 WITH 1 (ms) }
ASSIGNED { v i constants[6] signs whole steps recursive ghk library order found logic list[5] }
STATE { jumps }
UNITSOFF
INITIAL {
    constants[0] = R  constants[1] = KF  constants[2] = E  constants[3] = PER  constants[4] = CUBE  constants[5] = exact
    signs = -2^2 + 2^-1^2 + 2^3^2 - 8/4/2 - -1 + !0 ? another kind of comment
    FROM k = 1 TO 9 BY 2 { list[k/2] = k/2 }
    recursive = product(5)
    order = 0
}
BEFORE BREAKPOINT { order = order*0.5 + 1 }
AFTER SOLVE { order = order*0.5 + 2 }
BEFORE STEP { order = order*0.5 + 3 }
BREAKPOINT {
    SOLVE work
    if (at_time(1.01)) { state_discontinuity(jumps, jumps + 1) }
    i = 1e-3*jumps
}
PROCEDURE work() {
    LOCAL x
    x = fabs(v)
    steps = 0
    WHILE (x > 20) { x = x - 13 steps = steps + 1 }
    whole = list[steps]
    IF (v < -50) { logic = 1 } ELSE IF (v < 0 && !(v > -20 || t == 0)) { logic = 2 } ELSE { logic = 3 == 3 < 4 }
    ghk = nrn_ghk(v, 1e-4, 2, 2) + nrn_ghk(0, 1e-4, 2, 2)
    library = sqrt(x) + log10(x) + atan(x) + floor(x) + ceil(x) + pow(x, 0.3) + cosh(x/9)
    found = first_above(v/20)
}
FUNCTION product(n) {
    if (n < 2) { product = 1 } else { product = n*product(n - 1) }
}
FUNCTION first_above(limit) {
    FROM k = 0 TO 4 {
        first_above = k
        if (list[k] > limit + 2) {
            VERBATIM
            break;
            ENDVERBATIM
        }
    }
    VERBATIM
    if (_llimit > 1) { return -_lfirst_above + 7 / 2; }
    ENDVERBATIM
    first_above = first_above + 0.5
}
UNITSON
