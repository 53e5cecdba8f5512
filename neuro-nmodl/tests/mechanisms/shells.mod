: Calcium in shells, with a buffer and a pump: arrays, volumes, a flux, and reactions of second and third order.
DEFINE N 4
NEURON { SUFFIX shells USEION ca READ cao, cai, ica WRITE cai, ica RANGE pumped }
UNITS { F = (faraday) (10000 coulomb) PI = (pi) (1) }
ASSIGNED { diam cao cai ica pumped vol[N] }
STATE { ca[N] buffer[N] bound[N] pump loaded }
LOCAL ready
INITIAL {
    ready = 1
    FROM k = 0 TO N-1 {
        vol[k] = PI*(N - k)/16
        ca[k] = cai
        buffer[k] = 0.003
    }
    pump = 0.2
    SOLVE binding STEADYSTATE sparse
}
BREAKPOINT {
    SOLVE state METHOD sparse
    ica = pumped
}
KINETIC binding {
    ~ pump + cai <-> loaded (500, 0.3)
    CONSERVE pump + loaded = 0.2
}
KINETIC state {
    COMPARTMENT k, diam*diam*vol[k] {ca buffer bound}
    COMPARTMENT 2*ready {pump loaded}
    ~ 2ca[0] + pump <-> loaded (4e6, 0.5)
    pumped = 1e-3*(f_flux - b_flux)
    ~ loaded <-> pump + cao (0.2, 1e-4)
    CONSERVE pump + loaded = 0.4
    ~ ca[0] << (-ica*PI*diam/(2*F))
    FROM k = 0 TO N-2 { ~ ca[k] <-> ca[k+1] (0.6*(N - k), 0.6*(N - k)) }
    FROM k = 0 TO N-1 { ~ ca[k] + buffer[k] <-> bound[k] (100*diam*diam*vol[k], 0.1*diam*diam*vol[k]) }
    ~ ca[N-1] -> (0.1 + 0.2)
    cai = ca[0]
}
