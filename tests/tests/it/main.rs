//! All integration tests, in one program so that they link once. Each topic is a module.
