: Tables in a file that is not thread safe, which NEURON computes at their first use.
NEURON { SUFFIX late_tables NONSPECIFIC_CURRENT i RANGE half, moving GLOBAL speed, side }
PARAMETER { half = -30 }
ASSIGNED { v i speed side inf[2] tau[2] moving }
STATE { n }
INITIAL {
    speed = 2^((celsius - 20)/10)
    rates(v)
    n = inf[0]
}
BREAKPOINT {
    SOLVE advance
    i = side*n*(v + 80)
}
PROCEDURE advance() {
    rates(v)
    n = n + (1 - exp(-dt/tau[1]))*(inf[0]*inf[1] - n)
    half = half + 0.3
    moving = shifted(v)
    VERBATIM
    return 0;
    ENDVERBATIM
}
PROCEDURE rates(v) {
    TABLE inf, tau DEPEND celsius FROM -80 TO 40 WITH 17
    side = speed + 1
    FROM k = 0 TO 1 {
        inf[k] = inner(v + 10*k)
        tau[k] = (1 + k)/speed
    }
}
FUNCTION inner(v) {
    TABLE FROM -90 TO 60 WITH 11
    inner = 1/(1 + exp(-(v + 30)/9))
}
FUNCTION shifted(v) {
    TABLE DEPEND half FROM -80 TO 40 WITH 7
    shifted = tanh((v - half)/30)
}
