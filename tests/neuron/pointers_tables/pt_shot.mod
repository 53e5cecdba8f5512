: Fires once at a random time, and whenever the script sends it an event.
NEURON {
    ARTIFICIAL_CELL PtShot
    RANGE last
}
ASSIGNED { last }
INITIAL { net_send(normrand(6, 1), 1) }
NET_RECEIVE(w) {
    if (flag == 1) { last = 1 } else { last = flag + w }
    net_event(t)
}
PROCEDURE seed(x) { set_seed(x) }
