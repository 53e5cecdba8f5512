PROCEDURE rates(v (mV)) {
    LOCAL tau
    TABLE n_inf, n_exp DEPEND dt, celsius, temp FROM -100 TO 100 WITH 20
    n_inf = 1/(1 + exp(-(v + 30)/9))
    if (v < -50) { tau = 6 }
    if (v >= -50) { tau = 2 + 4*exp(-(v + 50)/20) }
    n_exp = 1 - exp(-dt*3^((celsius - temp)/10)/tau)
}
