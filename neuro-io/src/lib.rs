//! Input files, results and checkpoints.
