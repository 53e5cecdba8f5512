//! Support for the tests that drive the real program and the public API.
