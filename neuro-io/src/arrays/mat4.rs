//! MATLAB's files of level 4, as `save -v4` writes them. MathWorks' "MAT-File Format" describes them.
//!
//! Each matrix has a header of five 32-bit numbers, then its name, and then its entries, column after column.

use super::element::{Element, Kind, unsigned};
use super::{Array, Content, DAMAGED, Format, Listing, Parsed, count, sparse, take};

const HEADER: usize = 20;
const FULL: usize = 0;
const SPARSE: usize = 2;

struct Header {
    element: Element,
    /// Full, text or sparse.
    class: usize,
    shape: [usize; 2],
    is_complex: bool,
    name_length: usize,
}

fn header(bytes: &[u8]) -> Option<Header> {
    [false, true].into_iter().find_map(|big_endian| {
        let words = bytes.get(..HEADER)?.chunks(4).map(|word| unsigned(word, big_endian) as usize);
        let [code, rows, columns, imaginary @ (0 | 1), name_length @ 1..=256] = words.collect::<Vec<_>>()[..] else {
            return None;
        };
        // The decimal digits of the code are the byte order, 0, the type of the entries, and the class.
        let types = [
            (Kind::Real, 8),
            (Kind::Real, 4),
            (Kind::Signed, 4),
            (Kind::Signed, 2),
            (Kind::Unsigned, 2),
            (Kind::Unsigned, 1),
        ];
        let (kind, size) = *types.get(code / 10 % 100)?;
        (code / 1000 == usize::from(big_endian) && code % 10 <= SPARSE).then_some(Header {
            element: Element { kind, size, big_endian },
            class: code % 10,
            shape: [rows, columns],
            is_complex: imaginary == 1,
            name_length,
        })
    })
}

pub(crate) fn is_start(bytes: &[u8]) -> bool {
    header(bytes).is_some()
}

pub(crate) fn read(mut bytes: &[u8]) -> Parsed<Listing> {
    let mut arrays = vec![];
    while !bytes.is_empty() {
        let Header { element, class, shape, is_complex, name_length } =
            header(take(&mut bytes, HEADER)?).ok_or(DAMAGED)?;
        let name = String::from_utf8_lossy(take(&mut bytes, name_length)?);
        let name = name.trim_end_matches('\0');
        let parts = if is_complex && class != SPARSE { 2 } else { 1 };
        let body = take(&mut bytes, count(&[shape[0], shape[1], element.size, parts])?)?;
        let array = |content| Array::new(name, shape.into(), content);
        arrays.push(match (class, shape) {
            (FULL, _) if !is_complex => array(Content::Packed { bytes: body.into(), element, column_major: true }),
            (SPARSE, [rows, 3]) if rows > 0 => sparse_matrix(name, &element.decode(body))?,
            (FULL | SPARSE, _) => array(Content::Unusable("complex numbers")),
            _ => array(Content::Unusable("text")),
        });
    }
    Ok((Format::Matlab, arrays))
}

/// A sparse matrix is stored as three columns: row and column, from 1, and value. Their last row gives its shape.
fn sparse_matrix(name: &str, stored: &[f64]) -> Parsed<Array> {
    let length = stored.len() / 3;
    let from_zero =
        |first: usize| stored[first..first + length - 1].iter().map(|index| index - 1.0).collect::<Vec<_>>();
    let shape = [stored[length - 1] as usize, stored[2 * length - 1] as usize];
    sparse::matrix(name, shape, &from_zero(0), &from_zero(length), &stored[2 * length..])
}
