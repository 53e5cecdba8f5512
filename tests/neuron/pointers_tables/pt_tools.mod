: Functions for scripts, with no mechanism.
NEURON { SUFFIX nothing }
FUNCTION pt_square(x) { pt_square = x*x }
