//! NEURON's `.mod` files as types of the language.

use std::path::{Path, PathBuf};

use neuro_io::{Error, Text};

/// Whether `import` takes this file for NMODL.
pub fn is_mechanism(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("mod"))
}

/// The type that the `.mod` file at `path` gives, as text of the language. `read` gives that file and those that it
/// includes. What the type does otherwise than NEURON adds to `warnings`.
pub fn translate(
    path: &Path,
    read: &mut dyn FnMut(&Path) -> Result<Text, Error>,
    warnings: &mut Vec<Error>,
) -> Result<String, Error> {
    let text = read(path)?;
    let mut included: Vec<(PathBuf, Text)> = vec![];
    let mut include = |name: &str| {
        let text = read(&path.with_file_name(name)).map_err(|error| error.to_string())?;
        let bytes = text.as_str().into();
        included.push((name.into(), text));
        Ok(bytes)
    };
    let mechanism = neuro_nmodl::read(&path.display().to_string(), text.as_str().as_bytes(), &mut include);
    let in_its_line = |problem: &neuro_nmodl::Error| {
        let holder = included.iter().find(|(name, _)| name == Path::new(&problem.file));
        holder.map_or(&text, |(_, text)| text).error_in_line(problem.line, &problem.message)
    };
    let translated = mechanism.and_then(|mechanism| {
        // The other warnings are about what only a script for NEURON could call.
        warnings.extend(mechanism.warnings.iter().filter(|doubt| !doubt.is_unsupported).map(in_its_line));
        mechanism.translate().map_err(|mut problem| {
            problem.message = format!("the language cannot express this mechanism: {}", problem.message);
            problem
        })
    });
    let translation = translated.map_err(|problem| match problem.is_unsupported {
        true => in_its_line(&problem).help("write this mechanism in the language, or keep it in a script for NEURON"),
        false => in_its_line(&problem),
    })?;
    warnings.extend(translation.warnings.iter().map(in_its_line));
    Ok(translation.text)
}
