//! Formats numbers as C's `printf` does.

/// The largest width and precision. A wrong format must not ask for gigabytes.
const WIDEST: usize = 200;

/// `%e`, such as `1.50e+03`.
fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    let Some((mantissa, exponent)) = text.split_once('e') else { return text };
    format!("{mantissa}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
}

/// `%g`: `digits` significant digits, with an exponent only if the number is very large or small.
pub(crate) fn significant(value: f64, digits: usize, keeps_zeros: bool) -> String {
    let digits = digits.max(1);
    let text = scientific(value, digits - 1);
    let Some(exponent) = text.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) else {
        return text;
    };
    let text = match usize::try_from(digits as i32 - 1 - exponent) {
        Ok(decimals) if exponent >= -4 => format!("{value:.decimals$}"),
        _ => text,
    };
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    if keeps_zeros || !mantissa.contains('.') {
        return text;
    }
    format!("{}{exponent}", mantissa.trim_end_matches('0').trim_end_matches('.'))
}

/// Replaces `\n` and its kin by the signs that they stand for.
pub(crate) fn unescape(text: &str) -> String {
    let mut signs = text.chars();
    let mut plain = String::new();
    while let Some(sign) = signs.next() {
        plain.push(match (sign == '\\').then(|| signs.next()).flatten() {
            Some('n') => '\n',
            Some('t') => '\t',
            Some('r') => '\r',
            escaped => escaped.unwrap_or(sign),
        });
    }
    plain
}

/// What `printf(format, values...)` prints. A conversion that has no value left is printed as it stands.
pub(crate) fn printf(format: &str, values: &[f64]) -> String {
    let mut values = values.iter();
    let mut out = String::new();
    let mut rest = format;
    while let Some((before, after)) = rest.split_once('%') {
        out.push_str(before);
        let (options, tail) = after.split_at(after.find(|c| !"-+ #.0123456789l".contains(c)).unwrap_or(after.len()));
        let letter = tail.chars().next();
        rest = &tail[letter.map_or(0, char::len_utf8)..];
        match letter.map(|letter| (letter, (letter != '%').then(|| values.next()).flatten())) {
            Some(('%', _)) => out.push('%'),
            Some((letter, Some(&value))) => out.push_str(&convert(options.trim_end_matches('l'), letter, value)),
            _ => out.extend(["%", &after[..after.len() - rest.len()]]),
        }
    }
    out + rest
}

/// One conversion, such as `-8.3` and `f`.
fn convert(options: &str, letter: char, value: f64) -> String {
    let (flags, sizes) = options.split_at(options.find(|c| !"-+ #0".contains(c)).unwrap_or(options.len()));
    let size = |text: &str| text.parse::<usize>().unwrap_or(0).min(WIDEST);
    let (width, precision) =
        sizes.split_once('.').map_or((size(sizes), 6), |(width, precision)| (size(width), size(precision)));
    let mut digits = match letter.to_ascii_lowercase() {
        _ if value.is_nan() => "nan".into(),
        'f' => format!("{:.precision$}", value.abs()),
        'e' => scientific(value.abs(), precision),
        'd' | 'i' | 'u' => format!("{}", value.abs().trunc()),
        _ => significant(value.abs(), precision, flags.contains('#')),
    };
    if letter.is_ascii_uppercase() {
        digits.make_ascii_uppercase();
    }
    let sign = if value < 0.0 { "-" } else { ["+", " "].into_iter().find(|sign| flags.contains(sign)).unwrap_or("") };
    let room = width.saturating_sub(sign.len() + digits.len());
    match (flags.contains('-'), flags.contains('0')) {
        (true, _) => format!("{sign}{digits}{}", " ".repeat(room)),
        (_, true) => format!("{sign}{}{digits}", "0".repeat(room)),
        _ => format!("{}{sign}{digits}", " ".repeat(room)),
    }
}
