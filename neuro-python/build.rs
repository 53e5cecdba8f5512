//! Lets a plain `cargo build` link the module on macOS, whose linker must be told that the interpreter has the rest.

fn main() {
    pyo3_build_config::add_extension_module_link_args();
}
