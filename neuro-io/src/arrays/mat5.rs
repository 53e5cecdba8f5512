//! MATLAB's files of level 5, as `save -v6` and `save -v7` write them. MathWorks' "MAT-File Format" describes them.
//!
//! After a header, the file is a list of data elements, each with a type and a size. A variable is an element of the
//! type "matrix", perhaps compressed, that holds further elements: its class, shape, name and entries.

use super::element::{Element, Kind, unsigned};
use super::{Array, Content, DAMAGED, Format, Listing, Parsed, count, sparse, take, unpack};

const HEADER: usize = 128;
/// Types of data elements.
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
/// Classes of variables.
const STRUCT: u64 = 2;
const TEXT: u64 = 4;
const SPARSE: u64 = 5;
const NUMERIC: std::ops::RangeInclusive<u64> = 6..=15;
const OPAQUE: u64 = 17;
/// Flags beside the class.
const LOGICAL: u64 = 0x200;
const COMPLEX: u64 = 0x800;
/// The most structures within each other that are looked into.
const DEPTH: usize = 8;

/// The header ends with the version and two letters that show the byte order.
pub(crate) fn is_start(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER - 4..HEADER), Some(b"\x00\x01IM" | b"\x01\x00MI"))
}

/// The data elements that are yet to be read.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    /// The type and the bytes of the next element.
    fn next(&mut self) -> Parsed<(u64, &'a [u8])> {
        let tag = take(&mut self.bytes, 8)?;
        let first = unsigned(&tag[..4], self.big_endian);
        // An element of up to four bytes stands within its tag.
        if first >> 16 != 0 {
            return Ok((first & 0xffff, tag[4..].get(..(first >> 16) as usize).ok_or(DAMAGED)?));
        }
        let size = unsigned(&tag[4..], self.big_endian) as usize;
        let body = take(&mut self.bytes, size)?;
        if first != COMPRESSED {
            self.bytes = self.bytes.get(size.next_multiple_of(8) - size..).unwrap_or_default();
        }
        Ok((first, body))
    }

    /// The next element, which holds numbers. They may be stored in a smaller type than that of their class.
    fn packed(&mut self) -> Parsed<(Element, &'a [u8])> {
        let (code, bytes) = self.next()?;
        let (kind, size) = match code {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Real, 4),
            9 => (Kind::Real, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(DAMAGED.into()),
        };
        Ok((Element { kind, size, big_endian: self.big_endian }, bytes))
    }

    fn numbers(&mut self) -> Parsed<Vec<f64>> {
        self.packed().map(|(element, bytes)| element.decode(bytes))
    }
}

fn name(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|byte| *byte == 0).next().unwrap_or_default()).into()
}

pub(crate) fn read(bytes: &[u8], mut budget: u64) -> Parsed<Listing> {
    let mut file = Elements { bytes: &bytes[HEADER..], big_endian: bytes[HEADER - 1] == b'I' };
    let mut arrays = vec![];
    while !file.bytes.is_empty() {
        let unpacked;
        let (mut code, mut bytes) = file.next()?;
        if code == COMPRESSED {
            unpacked = unpack(flate2::read::ZlibDecoder::new(bytes), &mut budget)?;
            (code, bytes) = Elements { bytes: &unpacked, ..file }.next()?;
        }
        if code != MATRIX {
            return Err(DAMAGED.into());
        }
        variable(Elements { bytes, ..file }, &[], &mut arrays)?;
    }
    Ok((Format::Matlab, arrays))
}

/// Adds a variable to `arrays`, or the fields of a structure. For a field, `path` has the names that lead to it.
fn variable(mut parts: Elements<'_>, path: &[String], arrays: &mut Vec<Array>) -> Parsed<()> {
    if parts.bytes.is_empty() {
        return Ok(());
    }
    let flags = *parts.numbers()?.first().ok_or(DAMAGED)? as u64;
    let class = flags & 0xff;
    let shape = if class == OPAQUE { vec![] } else { parts.numbers()?.iter().map(|length| *length as usize).collect() };
    let own_name = [name(parts.next()?.1)];
    let path = if path.is_empty() { &own_name[..] } else { path };
    let (name, groups) = path.split_last().ok_or(DAMAGED)?;
    let plain = |content| Array::new(name, shape.clone(), content);
    let array = match class {
        // MATLAB keeps the data of its objects in a variable with no name.
        _ if name.is_empty() => return Ok(()),
        _ if flags & COMPLEX != 0 => plain(Content::Unusable("complex numbers")),
        STRUCT if count(&shape)? == 1 && path.len() < DEPTH => return fields(parts, path, arrays),
        TEXT => plain(Content::Unusable("text")),
        SPARSE => {
            let shape = shape[..].try_into().map_err(|_| DAMAGED)?;
            let rows = parts.numbers()?;
            let columns = sparse::expand(&parts.numbers()?, rows.len())?;
            let values = if flags & LOGICAL != 0 { vec![1.0; columns.len()] } else { parts.numbers()? };
            sparse::matrix(name, shape, &rows, &columns, &values)?
        }
        _ if NUMERIC.contains(&class) => {
            let (element, bytes) = parts.packed()?;
            plain(Content::Packed { bytes: bytes.into(), element, column_major: true })
        }
        _ => plain(Content::Unusable("a cell array, a table or an object, and not a plain matrix")),
    };
    arrays.push(Array { group: groups.join("/"), ..array });
    Ok(())
}

/// A structure has the length of its fields' names, the names, and then a matrix for each field.
fn fields(mut parts: Elements<'_>, path: &[String], arrays: &mut Vec<Array>) -> Parsed<()> {
    let length = *parts.numbers()?.first().ok_or(DAMAGED)? as usize;
    for field in parts.next()?.1.chunks(length.max(1)) {
        let bytes = parts.next()?.1;
        variable(Elements { bytes, ..parts }, &[path, &[name(field)]].concat(), arrays)?;
    }
    Ok(())
}
