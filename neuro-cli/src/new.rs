//! `neuro new`: an example to start from.

use std::path::{Path, PathBuf};

use miette::miette;
use neuro_io::Error;

use crate::terminal;

/// The name and the text of each example, and of each input file that one names.
pub const EXAMPLE_FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// Write an example to start from, or list the examples
#[derive(clap::Args)]
#[command(after_help = "Examples:
  neuro new                       List the examples
  neuro new hh                    Write hh.neuro
  neuro new stdp -o mine.neuro")]
pub struct Arguments {
    /// The example
    example: Option<String>,
    /// Where to write it [default: its name with .neuro]
    #[arg(short, long, value_name = "FILE", requires = "example")]
    output: Option<PathBuf>,
}

fn examples() -> impl Iterator<Item = (&'static str, &'static str)> + Clone {
    EXAMPLE_FILES.iter().filter_map(|(name, text)| Some((name.strip_suffix(".neuro")?, *text)))
}

pub fn main(arguments: &Arguments) -> miette::Result<()> {
    let Some(wanted) = arguments.example.as_deref().map(|name| name.trim_end_matches(".neuro")) else {
        let row = |(name, text): (&str, &str)| {
            vec![name.into(), text.lines().next().unwrap_or_default().trim_start_matches("# ").into()]
        };
        return terminal::print(terminal::table(&examples().map(row).collect::<Vec<_>>(), 2));
    };
    let Some((name, text)) = examples().find(|(name, _)| name.eq_ignore_ascii_case(wanted)) else {
        let near = terminal::nearest(wanted, examples().map(|(name, _)| name));
        return Err(miette!(
            help = format!("the nearest is `{near}`; `neuro new` lists them all"),
            "there is no example `{wanted}`"
        ));
    };
    let path = arguments.output.clone().unwrap_or_else(|| format!("{name}.neuro").into());
    let result = Path::new(path.file_name().unwrap_or_default()).with_extension("h5");
    let text = text.replace(&format!("neuro plot {name}.h5"), &format!("neuro plot {}", result.display()));
    let inputs = EXAMPLE_FILES
        .iter()
        .filter(|(file, _)| text.contains(&format!("\"{file}\"")))
        .map(|(file, text)| (path.with_file_name(file), *text));
    let files: Vec<(PathBuf, &str)> = inputs.chain([(path.clone(), &*text)]).collect();
    if let Some((taken, _)) =
        files.iter().find(|(path, text)| path.exists() && std::fs::read(path).ok().as_deref() != Some(text.as_bytes()))
    {
        return Err(Error::new(taken, "this file exists, and would be lost").help("name another with `-o`").into());
    }
    for (path, text) in &files {
        std::fs::write(path, text).map_err(|error| Error::system(path, "write it", &error))?;
    }
    let figures: String = text
        .lines()
        .filter_map(|line| line.strip_prefix("# Figure: "))
        .map(|command| format!("\n  {command}"))
        .collect();
    terminal::print(format!("Wrote {0}. To run it and draw it:\n  neuro run {0}{figures}", path.display()))
}
