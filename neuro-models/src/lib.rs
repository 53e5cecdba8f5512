//! Load, step and record models.
