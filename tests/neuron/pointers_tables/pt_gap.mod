: One half of a gap junction, which reads the other cell's potential through a pointer.
NEURON {
    POINT_PROCESS PtGap
    POINTER other
    RANGE g
    NONSPECIFIC_CURRENT i
}
PARAMETER { g = 0.002 (uS) }
ASSIGNED { v (mV) other (mV) i (nA) }
BREAKPOINT { i = g*(v - other) }
