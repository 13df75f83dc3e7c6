//! JSON strings and their escapes.

use crate::record::Problem;
use std::borrow::Cow;

/// Reads the string whose content starts at `at`, and moves `at` past its closing quote, or to
/// what is wrong with it. Only a string with escapes is copied.
#[inline(always)]
pub(super) fn read<'t>(text: &'t [u8], at: &mut usize) -> Result<Cow<'t, [u8]>, Problem> {
    let plain = plain_run(text, at);
    if text.get(*at) == Some(&b'"') {
        *at += 1;
        return Ok(plain.into());
    }
    read_escaped(text, at, plain.to_vec()).map(Cow::Owned)
}

/// Takes the bytes up to the next quote, backslash or line end.
#[inline(always)]
fn plain_run<'t>(text: &'t [u8], at: &mut usize) -> &'t [u8] {
    let rest = &text[*at..];
    let length =
        rest.iter().position(|byte| matches!(byte, b'"' | b'\\' | b'\n' | b'\r')).unwrap_or(rest.len());
    *at += length;
    &rest[..length]
}

#[cold]
fn read_escaped(text: &[u8], at: &mut usize, mut content: Vec<u8>) -> Result<Vec<u8>, Problem> {
    while text.get(*at) == Some(&b'\\') {
        let (character, length) = unescape(&text[*at..]).ok_or_else(|| {
            Problem::new(
                "a backslash starts no valid escape",
                r"write \\ for a backslash, and both halves of a surrogate pair",
            )
        })?;
        content.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        *at += length;
        content.extend_from_slice(plain_run(text, at));
    }
    if text.get(*at) != Some(&b'"') {
        return Err(Problem::new(
            "the line ends inside a string",
            r"close the string, and write a line break in it as \n; the file may be truncated",
        ));
    }
    *at += 1;
    Ok(content)
}

/// The character that the escape at the start of `text` stands for, and the escape's length.
fn unescape(text: &[u8]) -> Option<(char, usize)> {
    let character = match *text.get(1)? {
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        itself @ (b'"' | b'\\' | b'/') => itself.into(),
        _ => return unescape_unicode(text),
    };
    Some((character, 2))
}

/// As [`unescape`], for one `\uXXXX` or a surrogate pair of them.
fn unescape_unicode(text: &[u8]) -> Option<(char, usize)> {
    const ESCAPE_LENGTH: usize = br"\uXXXX".len();
    let units = text.chunks_exact(ESCAPE_LENGTH).take(2).map_while(code_unit);
    let character = char::decode_utf16(units).next()?.ok()?;
    Some((character, ESCAPE_LENGTH * character.len_utf16()))
}

/// The value of `\uXXXX`.
fn code_unit(escape: &[u8]) -> Option<u16> {
    let mut unit = 0;
    for &digit in escape.strip_prefix(br"\u")? {
        unit = unit << 4 | char::from(digit).to_digit(16)? as u16;
    }
    Some(unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn content(text: &str) -> Option<Vec<u8>> {
        read(text.as_bytes(), &mut 1).ok().map(Cow::into_owned)
    }

    proptest::proptest! {
        #[test]
        fn any_text_comes_back_however_it_is_escaped(text in "(?s).*") {
            let all_escaped: String = text.encode_utf16().map(|unit| format!("\\u{unit:04X}")).collect();
            for written in [serde_json::to_string(&text).unwrap(), format!("\"{all_escaped}\"")] {
                proptest::prop_assert_eq!(content(&written), Some(text.clone().into_bytes()));
            }
        }
    }

    #[test]
    fn broken_strings_are_refused() {
        for text in [r#""\x""#, r#""\ud800""#, r#""\udc00\ud800""#, r#""\u12""#, "\"a\nb\"", "\"open", "\"\\"]
        {
            assert_eq!(content(text), None, "{text}");
        }
    }
}
