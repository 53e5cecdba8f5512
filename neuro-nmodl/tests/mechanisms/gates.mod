: The forms of equation that cnexp solves, with rates from a TABLE.
NEURON {
    SUFFIX gates
    USEION na READ ena WRITE ina
    RANGE gbar, ina, minf, huge, shift
    GLOBAL mtau
    THREADSAFE
}
PARAMETER { gbar = 0.123456789 (S/cm2) <0, 1e9> shift = 3 (mV) h0 = 0.25 }
ASSIGNED { v (mV) ena (mV) ina (mA/cm2) celsius (degC) minf mtau (ms) huge }
STATE { m h decay START 2 clock follower scaled FROM 0 TO 1 }
INITIAL { rates(v - shift) m = minf }
BREAKPOINT {
    SOLVE states METHOD cnexp
    ina = gbar*m^3*h*(v - ena)
}
DERIVATIVE states {
    rates(v - shift)
    m' = (minf - m)/mtau
    h' = alpha(v)*(1 - h) - h/(1 + exp(-(v + 35)/10))
    decay' = -decay/3 (ms)
    clock' = m
    follower' = 2*(clock - 3*follower)*m/5
    if (v > -30) { scaled' = -(scaled - 1)/0.7 + v/100 }
    huge = log(exp(1000 - v))
}
PROCEDURE rates(u (mV)) {
    TABLE minf, mtau DEPEND celsius FROM -60 TO 10 WITH 23
    minf = 1/(1 + exp(-(u + 40)/6))
    mtau = (0.1 + exp(-((u + 40)/20)^2))/3^((celsius - 24)/10)
}
FUNCTION alpha(u) {
    TABLE FROM -100 TO 100 WITH 30
    alpha = 0.07*exp(-(u + 65)/20)
}
