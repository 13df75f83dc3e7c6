//! The key of a node whose type has ids of its own: the type, a colon, and the id, as in `user:17`.
//!
//! In the type, a colon or a backslash has a backslash before it. So no two nodes have one key.

/// Appends the key to `out`.
pub fn write_typed_key(node_type: &[u8], id: &[u8], out: &mut Vec<u8>) {
    for &byte in node_type {
        if matches!(byte, b':' | b'\\') {
            out.push(b'\\');
        }
        out.push(byte);
    }
    out.push(b':');
    out.extend_from_slice(id);
}

/// The type and the id that [`write_typed_key`] made `key` of.
pub fn split_typed_key(key: &str) -> Option<(String, &str)> {
    let mut node_type = String::new();
    let mut characters = key.chars();
    loop {
        match characters.next()? {
            ':' => return Some((node_type, characters.as_str())),
            '\\' => node_type.push(characters.next()?),
            character => node_type.push(character),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_type_and_id_come_back() {
        for (node_type, id) in [("user", "17"), ("foaf:Person", "a:b"), ("foaf", "Person:a:b"), ("a\\", ":")]
        {
            let mut key = Vec::new();
            write_typed_key(node_type.as_bytes(), id.as_bytes(), &mut key);
            assert_eq!(split_typed_key(str::from_utf8(&key).unwrap()), Some((node_type.into(), id)));
        }
    }
}
