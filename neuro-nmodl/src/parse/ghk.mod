: The Goldman-Hodgkin-Katz current in mA/cm2, for a permeability of 1 cm/s.
FUNCTION nrn_ghk(voltage, inside, outside, valence) {
    LOCAL faraday, x, inward, outward
    faraday = 96485.33212331001
    x = valence*voltage*faraday/(1000*8.31446261815324*(celsius + 273.15))
    if (fabs(x) < 1e-4) {
        inward = 1 - x/2
        outward = 1 + x/2
    } else {
        inward = x/(exp(x) - 1)
        outward = -x/(exp(-x) - 1)
    }
    nrn_ghk = 0.001*valence*faraday*(inside*outward - outside*inward)
}
