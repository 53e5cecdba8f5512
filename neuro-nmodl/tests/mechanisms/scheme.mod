: A linear kinetic scheme with a ring, and one rate that is a sum without brackets.
NEURON { SUFFIX scheme USEION k READ ek WRITE ik RANGE net }
ASSIGNED { v ek ik a b net }
STATE { c1 c2 o i }
INITIAL { SOLVE kin STEADYSTATE sparse }
BREAKPOINT {
    SOLVE kin METHOD sparse
    ik = 0.01*o*(v - ek)
}
KINETIC kin {
    a = 3*exp(v/30)
    b = 0.5*exp(-v/40)
    ~ c1 <-> c2 (2*a, b)
    ~ c2 <-> o (a, 2*b)
    net = f_flux - b_flux
    ~ o <-> i (0.001 + 0.4, (0.01 + 0.02))
    ~ i <-> c1 (b/10, 0.002)
    CONSERVE c1 + c2 + o + i = 1
}
