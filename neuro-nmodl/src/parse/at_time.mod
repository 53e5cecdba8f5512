: 1 in the step in which the time passes `when`.
FUNCTION at_time(when) {
    at_time = when - 1e-11 <= t && when - 1e-11 > t - dt
}
