//! A column's name, taken apart into words. Case and punctuation do not count.

/// What Neo4j and RecBole write after a colon to give a column's type.
const ANNOTATIONS: &str = "token token_seq float float_seq int long short byte double boolean char string date \
                           datetime localdatetime time localtime duration point";

#[derive(Clone, Debug)]
pub(super) struct Name {
    pub written: String,
    /// In lower case. `PULocationID` has `pu`, `location` and `id`, and `node1` has `node` and `1`.
    pub words: Vec<String>,
    /// The words end to end.
    pub plain: String,
    /// The kind of node that Neo4j's `:START_ID(Person)` or LDBC's `Person.id` says that the ids are of.
    pub id_space: Option<String>,
}

impl Name {
    pub fn new(written: &str) -> Self {
        let (meant, id_space) = match neo4j_keyword(written) {
            Some(found) => found,
            None => (without_annotation(written), ldbc_id_space(written)),
        };
        let words = split_words(meant);
        Self { written: written.into(), plain: words.concat(), words, id_space: id_space.map(Into::into) }
    }

    pub fn all(written: &[String]) -> Vec<Self> {
        written.iter().map(|name| Self::new(name)).collect()
    }

    /// Whether any of its words is among `words`, which have blanks between.
    pub fn has_any(&self, words: &str) -> bool {
        self.words.iter().any(|word| is_among(word, words))
    }

    /// Whether any of its words starts with one of `stems`, which have blanks between.
    pub fn has_stem(&self, stems: &str) -> bool {
        stems.split_ascii_whitespace().any(|stem| self.words.iter().any(|word| word.starts_with(stem)))
    }

    /// Whether it is one of `words` with up to `depth` of `affixes` around it.
    pub fn is_affixed(&self, words: &str, affixes: &str, depth: usize) -> bool {
        // Rows of numbers are judged too, and can be long.
        self.plain.bytes().any(|byte| byte.is_ascii_alphabetic())
            && is_affixed(&self.plain, words, affixes, depth)
    }
}

pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split_ascii_whitespace().any(|known| known == word)
}

fn is_affixed(name: &str, words: &str, affixes: &str, depth: usize) -> bool {
    if is_among(name, words) {
        return true;
    }
    let stems = |affix| [name.strip_suffix(affix), name.strip_prefix(affix)].into_iter().flatten();
    depth > 0
        && affixes
            .split_ascii_whitespace()
            .flat_map(stems)
            .any(|stem| is_affixed(stem, words, affixes, depth - 1))
}

/// The usual name for what a header of Neo4j's import files says, and its id space.
fn neo4j_keyword(written: &str) -> Option<(&'static str, Option<&str>)> {
    let (_, keyword) = written.split_once(':')?;
    let (keyword, id_space) = match keyword.split_once('(') {
        Some((keyword, rest)) => (keyword, rest.strip_suffix(')')),
        None => (keyword, None),
    };
    let meant = match keyword {
        "START_ID" => "start_id",
        "END_ID" => "end_id",
        "ID" => "id",
        "TYPE" => "type",
        _ => return None,
    };
    Some((meant, id_space.filter(|space| !space.is_empty())))
}

/// Other names of this form, such as `Manager.id`, as often say what part a node plays as what it is.
fn ldbc_id_space(written: &str) -> Option<&str> {
    const KINDS: &str =
        "Person Forum Post Comment Tag TagClass Place Organisation University Company City Country";

    let kind = written.strip_suffix(".id")?.trim_end_matches(['1', '2']);
    if is_among(kind, KINDS) { Some(kind) } else { None }
}

fn without_annotation(written: &str) -> &str {
    match written.rsplit_once(':') {
        Some((name, annotation)) if is_among(&annotation.to_ascii_lowercase(), ANNOTATIONS) => name,
        _ => written,
    }
}

fn split_words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    let mut letters = name.chars().peekable();
    while let Some(letter) = letters.next() {
        if letter.is_alphanumeric() {
            let leads_lower_case = letters.peek().is_some_and(|next| next.is_lowercase());
            let starts_word = !previous.is_alphanumeric()
                || previous.is_numeric() != letter.is_numeric()
                || letter.is_uppercase() && (previous.is_lowercase() || leads_lower_case);
            match words.last_mut() {
                Some(word) if !starts_word => word.extend(letter.to_lowercase()),
                _ => words.push(letter.to_lowercase().collect()),
            }
        }
        previous = letter;
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_split_at_marks_capitals_and_digits() {
        for (written, words, id_space) in [
            ("PULocationID", "pu location id", None),
            ("id.orig_h", "id orig h", None),
            ("Team 1", "team 1", None),
            ("user_id:token", "user id", None),
            ("Person2.id", "person 2 id", Some("Person")),
            ("who:START_ID(Person)", "start id", Some("Person")),
        ] {
            let name = Name::new(written);
            assert_eq!((name.words.join(" ").as_str(), name.id_space.as_deref()), (words, id_space));
        }
    }
}
