TITLE Potassium channel in the style of the 1990s: a procedure takes the step, from a table that depends on dt
NEURON {
    SUFFIX old_k
    USEION k READ ek WRITE ik
    RANGE gbar, n_inf
}
PARAMETER { gbar = 40 (pS/um2) temp = 16 (degC) celsius (degC) dt (ms) v (mV) }
ASSIGNED { ek (mV) ik (mA/cm2) n_inf n_exp }
STATE { n }
INITIAL { rates(v) n = n_inf }
BREAKPOINT {
    SOLVE states
    ik = (1e-4)*gbar*n^2*(v - ek)
}
PROCEDURE states() {
    rates(v)
    n = n + n_exp*(n_inf - n)
    VERBATIM
    return 0;
    ENDVERBATIM
}
INCLUDE "old_k.inc"
