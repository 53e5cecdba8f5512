: Synapse with a pulse of transmitter, which a further spike makes longer.
NEURON {
    POINT_PROCESS Pulse
    NONSPECIFIC_CURRENT i
    RANGE width, e
}
PARAMETER { width = 1.5 (ms) e = 0 (mV) }
ASSIGNED { v (mV) i (nA) drive (uS) }
STATE { g (uS) }
BREAKPOINT {
    SOLVE follow METHOD cnexp
    i = g*(v - e)
}
DERIVATIVE follow { g' = (drive - g)/2 }
NET_RECEIVE(w (uS), on) {
    if (flag == 0) {
        if (!on) {
            on = 1
            drive = drive + w
            net_send(width, 1)
        } else {
            net_move(t + width)
        }
    } else {
        on = 0
        drive = drive - w
    }
}
